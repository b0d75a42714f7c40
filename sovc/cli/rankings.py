"""`sovc rankings`: the spectral analysis of a file of ballots."""

import argparse
import csv
import dataclasses
import inspect
import io
import os
import sys
from collections.abc import Callable
from typing import Any

from sovc.cli.options import Subparsers, add_command
from sovc.support.errors import SovcValueError
from sovc.support.progress import waiting


def add_parser(subparsers: Subparsers) -> None:
    parser = add_command(
        subparsers,
        "rankings",
        "spectral analysis of ranked data",
        [
            "sovc rankings election.soi",
            "sovc rankings election.toi --top 3 --plot election.png",
            "sovc rankings election.toi --ties keep",
            "sovc rankings survey.csv --by Region --weight Weight --json",
            "sovc rankings cast_votes.xlsx --contest Mayor --skips skip --overvotes skip",
        ],
        "Give the consensus order of a file of ballots, and the effects that popularity alone does not explain. Then "
        "split the ballots into the effects of single candidates, of pairs and of larger sets, by Diaconis's spectral "
        "analysis. Each length of ballot has its own analysis, unless --top pools them.",
    )
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, a spreadsheet, PrefLib, ABIF or BLT; may be gzipped")
    parser.add_argument("--top", type=int, metavar="K", help="pool the first K choices of all ballots that have them")
    parser.add_argument(
        "--ties",
        choices=("cut", "drop", "keep"),
        default="cut",
        help="cut a ballot at its first tie (default), drop it, or keep it whole and group the ballots by shape",
    )
    parser.add_argument(
        "--max-points",
        type=int,
        metavar="N",
        help="if more than N ballots are possible, give only the effects of the smallest sets (default: 4,000,000)",
    )
    parser.add_argument("--by", metavar="COLUMN", help="test whether the groups of voters in this column differ")
    parser.add_argument("--weight", metavar="COLUMN", help="the column of survey weights, which are not counts")
    parser.add_argument("--seed", type=int, metavar="N", help="the seed of the simulations (default: 0)")
    parser.add_argument(
        "--replicates", type=int, metavar="N", help="elections to simulate (default: 99 to 999); 0 tests nothing"
    )
    output = parser.add_argument_group("output")
    output.add_argument("--plot", metavar="FILE", help="also draw the results, as .png, .svg, .pdf or .jpg")
    output.add_argument("--force", action="store_true", help="let --plot replace a file that sovc did not draw")
    kind = output.add_mutually_exclusive_group()
    kind.add_argument("--json", action="store_true", help="print one JSON object")
    kind.add_argument("--csv", action="store_true", help="print one long table, with a row for each number")
    table = parser.add_argument_group("reading a table", "A column is named by its heading, or by its number from 1.")
    table.add_argument(
        "--format",
        choices=("ranks", "orderings", "ratings", "approval"),
        help="what the cells hold: each candidate's rank; candidates from best to worst; scores, of which the highest "
        "is best; or tick boxes",
    )
    table.add_argument(
        "--question", "--contest", metavar="NAME", help="the question or contest to read, by its name or a part of it"
    )
    table.add_argument("--columns", type=_names, metavar="LIST", help="the columns of the ballots, as in 4-7 or A,B,C")
    table.add_argument(
        "--long", type=_names, metavar="VOTER,CANDIDATE,RANK", help="the columns of a table with a row for each mark"
    )
    table.add_argument("--encoding", metavar="NAME", help="the encoding of a text file (default: detected)")
    table.add_argument("--sheet", metavar="NAME", help="the sheet of a spreadsheet, or its number from 1")
    table.add_argument(
        "--blank", action="append", metavar="VALUE", help="a value that means no answer; may be repeated"
    )
    table.add_argument(
        "--candidates",
        type=_candidates,
        metavar="LIST",
        help="the candidates' names, with commas between, or their number",
    )
    table.add_argument("--count", metavar="COLUMN", help="the column that says how many voters cast each row")
    table.add_argument(
        "--ignore", action="append", default=[], metavar="COLUMN", help="a column to leave out; may be repeated"
    )
    table.add_argument("--zero-based", action="store_true", help="ranks and candidates' numbers start at 0")
    rules = parser.add_argument_group("counting rules", "To drop a ballot is to set it aside whole.")
    rules.add_argument(
        "--repeats",
        choices=("skip", "cut", "drop", "refuse"),
        help="a candidate named twice: skip the later mark (default for cast-vote records), or cut the ballot there",
    )
    rules.add_argument(
        "--skips",
        choices=("cut", "skip", "skip-one", "drop"),
        help="a rank left blank: cut the ballot there (default), move later choices up, or do so past one blank only",
    )
    rules.add_argument(
        "--overvotes",
        choices=("cut", "skip", "drop"),
        help="several candidates at one rank: cut the ballot there (default), or skip that rank",
    )


def run(arguments: argparse.Namespace) -> int:
    from sovc.rankings import analyse, read
    from sovc.support.pictures import check_plot_path

    if arguments.plot is not None:
        check_plot_path(arguments.plot, force=arguments.force)
        if os.path.realpath(arguments.plot) == os.path.realpath(arguments.file):
            raise SovcValueError(f"--plot would overwrite the ballots in {arguments.file}")

    def given(function: Callable) -> dict[str, Any]:
        keywords = inspect.signature(function).parameters
        return {name: value for name, value in vars(arguments).items() if name in keywords and value is not None}

    with waiting("reading the ballots"):
        ballots = read(arguments.file, **given(read))
    # How the file was read goes to stderr, so that the same ballots give the same output however they were saved.
    for note in ballots.notes:
        print(f"sovc: note: {note}", file=sys.stderr)
    report = analyse(dataclasses.replace(ballots, notes=()), **given(analyse))
    if arguments.plot is not None:
        with waiting("drawing"):
            report.plot(arguments.plot, force=arguments.force)
    if arguments.csv and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # a data file, whatever the locale
    print(report.to_json() if arguments.json else report.to_csv().rstrip("\n") if arguments.csv else report)
    return 0


def _candidates(text: str) -> list[str] | int:
    return int(text) if text.strip().isdecimal() else _names(text)


def _names(text: str) -> list[str]:
    return next(csv.reader([" ".join(text.split())], skipinitialspace=True))
