"""Measure the suites in benchmarks/suites. A run of all of them rewrites the tables of docs/speed.md and the README."""

import argparse
import multiprocessing
import subprocess
import sys
import time
import traceback
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from pathlib import Path

import psutil
import timing
from against_ffts import transform_case
from cases import Case, Result, Skipped, kept_folder, load_suite, suite_names
from machine import describe_machine
from peers import build_fftw, describe_peers
from report import as_json, format_suite, headline, page_with, speed_sections, stored_results
from threadpoolctl import threadpool_limits

from sovc import SovcError
from sovc.names.lookup import find_domain
from sovc.support.files import write_together

_ROOT = Path(__file__).resolve().parents[1]


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"suites: {' '.join(suite_names())}")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these suites or cases, or any other groups")
    parser.add_argument("--quick", action="store_true", help="leave out the large cases")
    parser.add_argument("--seconds", type=float, default=timing.SETTINGS.seconds, help="for each case's rounds")
    parser.add_argument("--minima", action="store_true", help="take the best round, as suits a busy machine")
    parser.add_argument("--no-build", action="store_true", help="go without FFTW if it has not been built")
    parser.add_argument("--no-planning", action="store_true", help="let FFTW estimate the plans it has no wisdom for")
    parser.add_argument(
        "--write-docs",
        type=Path,
        nargs="?",
        const=_ROOT,
        metavar="FOLDER",
        help="put these cases into benchmarks/results.json and the tables of this checkout, or of the one in FOLDER",
    )
    return parser.parse_args()


def select(names: list[str] | None, quick: bool) -> dict[str, list[str]]:
    """The names of the cases to run, by suite. A name that is neither a suite nor a case is taken for a group."""
    suites = suite_names() if names is None or not set(names) <= set(suite_names()) else names
    cases = [(suite, case) for suite in suites for case in load_suite(suite).CASES]
    chosen: dict[str, list[str]] = {}
    for name in dict.fromkeys(suites if names is None else names):
        found = [(suite, case) for suite, case in cases if name.lower() in (suite, case.name.lower())]
        if not found:
            find_domain(name)  # A mistake should show before the minutes of measuring.
        for suite, case in found or [("transforms", transform_case(name))]:
            if not (quick and case.large):
                chosen.setdefault(suite, []).append(case.name)
    return chosen


def measure(case: Case) -> Result:
    """The case's figures, or under "skipped" why there are none."""
    available = psutil.virtual_memory().available
    if case.memory > available:
        return {"skipped": f"it needs {case.memory / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is available"}
    try:
        with threadpool_limits(1, "blas"):
            result = case.measure()
        for target in case.targets:
            target.is_met(result)
    except Skipped as reason:
        return {"skipped": str(reason)}
    except Exception as error:
        traceback.print_exc()
        return {"skipped": f"it failed with {type(error).__name__}", "failed": True}
    return result


def _measure_suite(suite: str, names: list[str], settings: timing.Settings) -> dict[str, Result]:
    vars(timing.SETTINGS).update(vars(settings))
    cases, results = {case.name: case for case in load_suite(suite).CASES}, {}
    for name in names:
        start = time.perf_counter()
        results[name] = measure(cases.get(name) or transform_case(name))
        print(f"{suite}: {name} took {time.perf_counter() - start:.1f} s", file=sys.stderr, flush=True)
    return results


def _in_own_process(suite: str, names: list[str], settings: timing.Settings) -> dict[str, Result]:
    """So that no suite inherits another's threads or memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(_measure_suite, suite, names, settings).result()
        except BrokenExecutor:
            return {name: {"skipped": "its suite's process was killed", "failed": True} for name in names}


def _published(root: Path, machine: str, fresh: dict[str, Result]) -> dict[Path, str]:
    """The texts of the files that hold results. Cases that were not measured now keep their earlier figures."""
    record, speed, readme = root / "benchmarks" / "results.json", root / "docs" / "speed.md", root / "README.md"
    known = stored_results(record, machine) | {name: row for name, row in fresh.items() if "skipped" not in row}
    names = [name for names in select(None, quick=False).values() for name in names]
    results = {name: known[name] for name in (*names, *fresh) if name in known}
    return {
        record: as_json(machine, results),
        speed: page_with(speed, speed_sections(machine, results)),
        readme: page_with(readme, {"speed": headline(results)}),
    }


def main() -> int:
    arguments = _parse_arguments()
    chosen = select(arguments.only, arguments.quick)
    root = arguments.write_docs or (None if arguments.only or arguments.quick else _ROOT)
    if root:
        _published(root, "", {})  # A page without its markers should show before the minutes of measuring.
    try:
        if not arguments.no_build:
            build_fftw.build(kept_folder() / "fftw")
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"FFTW could not be built, and is left out: {error}", file=sys.stderr)
    machine, results = f"Measured on: {describe_machine()}; {describe_peers()}.", {}
    print(machine, flush=True)
    settings = timing.Settings(arguments.seconds, arguments.minima, arguments.no_planning)
    for suite, names in chosen.items():
        results |= (rows := _in_own_process(suite, names, settings))
        print(f"\n{format_suite(load_suite(suite), rows)}", flush=True)
        if root:
            write_together(_published(root, machine, results))
    return int(any("failed" in result for result in results.values()))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (SovcError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
