"""The record that is stored with each output. It says what the array holds, on which group and in which basis."""

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sovc.names.migration import released_choices
from sovc.names.problem import Problem
from sovc.outofcore.formats import StoredArray, is_zarr, opened_zarr
from sovc.runtime.executor import Executor
from sovc.structures.domain import Choices
from sovc.support.errors import SovcValueError
from sovc.support.version import VERSION

Record = dict[str, Any]
_FIELDS = {"group": str, "basis_id": str, "holds": str, "shape": list, "sovc": str, "options": dict}
_OPTIONS = {"chain": "standard", "basis": "default", "real": False, "order": "default"}
_COMPARED_POINTS = 1000


def make_record(executor: Executor, inverse: bool, shape: tuple[int, ...]) -> Record:
    problem, domain = executor.problem, executor.domain
    options = problem.choices.changed() | ({} if problem.order == "default" else {"order": problem.order})
    if released_choices(domain.recipe, problem.choices) != problem.choices:
        options["basis"] = domain.basis  # A record without one means the default of version 0.2.
    record = {"group": domain.name, "basis_id": executor.basis_id, "holds": "function" if inverse else "spectrum"}
    return record | {"shape": list(shape), "sovc": VERSION, "options": options, "partial": problem.labels is not None}


def record_paths(path: Path) -> list[Path]:
    """The record of a `.npy` file stands beside it. A link to the file may have one beside itself too."""
    beside_file, beside_link = (Path(os.path.realpath(f"{name}.json")) for name in (os.path.realpath(path), path))
    return [beside_file] if beside_link == beside_file or not beside_link.exists() else [beside_file, beside_link]


def read_record(path: Path) -> Record | None:
    if is_zarr(path):
        with opened_zarr(path, "r") as array:
            return _checked(array.attrs["sovc"], f"the attribute sovc of {path}") if "sovc" in array.attrs else None
    records = [record for each in record_paths(path) if (record := read_record_file(each))]
    if records and records[0] != records[-1]:
        raise SovcValueError(
            f"{' and '.join(map(str, record_paths(path)))} disagree about {path}; delete the wrong one"
        )
    return records[0] if records else None


def read_record_file(path: Path) -> Record | None:
    """None if there is no such file, or if it is a JSON object of the user's own."""
    try:
        found = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except (ValueError, RecursionError):
        found = None
    is_foreign = isinstance(found, dict) and found and not found.keys() & {"sovc", "basis_id", "holds"}
    return None if is_foreign else _checked(found, str(path))


def _checked(record: Any, place: str) -> Record:
    if not isinstance(record, dict):
        fault = "it is not a JSON object"
    elif wrong := [name for name, kind in _FIELDS.items() if not isinstance(record.get(name), kind)]:
        fault = f"its {wrong[0]} is missing or wrong"
    elif record["holds"] not in ("function", "spectrum") or not record["basis_id"].startswith("sovc1-"):
        fault = "its holds or its basis_id is unknown"
    elif wrong := [
        name for name, value in record["options"].items() if type(value) is not type(_OPTIONS.get(name, ...))
    ]:
        fault = f"its option {wrong[0]!r} is unknown or wrong"
    else:
        return record
    raise SovcValueError(f"the record in {place} is damaged, or from a later sovc: {fault}; restore it, or delete it")


def follow_record(
    source: StoredArray, record: Record | None, inverse: bool, asked: Problem, vary: Callable[..., Problem]
) -> Problem:
    """The problem to run on this source, or an error if its record rules it out. `vary` changes options of `asked`."""
    path, shape = source.path, source.shape
    name, released = asked.domain.name, released_choices(asked.domain.recipe, asked.choices)
    if record is None:
        if inverse and released != asked.choices:
            raise SovcValueError(
                f"{path} has no record, and the default basis of {name} changed after version 0.2; say which it is in, "
                f"with --basis {released.basis} (the old default) or --basis {asked.domain.basis}"
            )
        return asked

    def refusal(fact: str) -> SovcValueError:
        return SovcValueError(f"{path} {fact}, says its record; if that is out of date, delete the record")

    if record["holds"] != ("spectrum" if inverse else "function"):
        raise refusal(
            "holds a function, which has no inverse" if inverse else "holds a spectrum, which needs --inverse"
        )
    if record["shape"] != list(shape):
        raise refusal(f"should have the shape {tuple(record['shape'])} and not {shape}")
    if record["group"] != name:
        raise refusal(f"was made on {record['group']} and not on {name}")
    options = _OPTIONS | record["options"]
    choices = Choices(options["chain"], options["basis"], options["real"])
    options["basis"] = released_choices(asked.domain.recipe, choices).basis
    made = vary(**options)
    if inverse and options["basis"] == released.basis != asked.choices.basis:
        asked = vary(basis=released.basis)
    if inverse or made.in_coset_order or asked.in_coset_order:
        fits = Executor(made).basis_id == Executor(asked).basis_id == record["basis_id"]
    else:  # A function depends only on the order of the points. A record does not name the blocks of a partial plan.
        is_intact = record.get("partial", True) or vary(**options, irreps=None).basis_id() == record["basis_id"]
        fits = is_intact and _has_same_points(made, asked)
    if not fits:
        changed = {option: value for option, value in options.items() if value != _OPTIONS[option]}
        raise refusal(
            f"needs the options {changed} and the irreps that it was made with, which give the basis "
            f"{record['basis_id']} (this transform has {Executor(asked).basis_id})"
        )
    return asked


def _has_same_points(first: Problem, second: Problem) -> bool:
    if first.domain.basis_key == second.domain.basis_key:
        return True
    positions = np.random.default_rng(0).integers(first.domain.size, size=_COMPARED_POINTS)
    return np.array_equal(first.domain.elements_at(positions), second.domain.elements_at(positions))
