"""Group files of the kind "affine": space groups on a torus, in any dimension.

The point group is listed in lexicographic order after the identity. If it holds −1, only the first of each pair ±A is
listed so, and their negatives follow in the same order. So the order depends on the group, and not on its generators.
"""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np

from sovc.families.affine.affine_group import check_cells
from sovc.families.crystals.crystal import Crystal
from sovc.names.files.reading import MAX_GENERATORS, check_keys
from sovc.names.files.values import as_list, is_integer, show
from sovc.structures.domain import Choices
from sovc.structures.extensions.lattice import Lattice
from sovc.structures.extensions.point_group import PointGroup, check_point_group
from sovc.structures.limits import MAX_POINTS
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.segments import row_fingerprints

MAX_AXES = 30
MAX_STEPS = 24
_KEYS = ("kind", "moduli", "generators", "steps")
_EXAMPLE = '{"kind": "affine", "moduli": [8, 8], "generators": [[[0, -1, 0], [1, 0, 0], [0, 0, 1]]]}'


def affine_group(data: Mapping[str, Any], choices: Choices) -> Crystal:
    for key in ("chain", "factors", "words", "subgroup"):
        if data.get(key) is not None:
            raise SovcValueError(f"an affine group is planned from its translations, so its file takes no {key!r}")
    check_keys(data, _KEYS)
    for key in ("moduli", "generators"):
        if data.get(key) is None:
            raise SovcValueError(f"an affine group file needs the key {key!r}; it should look like {_EXAMPLE}")
    listed = as_list(data["moduli"], "'moduli'", MAX_AXES)
    if not listed or not all(is_integer(modulus) and modulus >= 1 for modulus in listed):
        raise SovcValueError(f"'moduli' is {show(listed)}; it must hold a positive integer for each axis")
    cell = 1 if data.get("steps") is None else data["steps"]
    if not is_integer(cell) or not 1 <= cell <= MAX_STEPS:
        raise SovcValueError(f"'steps' is {show(cell)}; it must be an integer from 1 to {MAX_STEPS}")
    shape, cell = tuple(map(int, listed)), int(cell)
    check_cells("the affine group", prod(shape))
    if cell * max(shape) > MAX_POINTS:
        raise TooLargeError(f"an axis of the affine group is too long: the limit is {MAX_POINTS:,} steps")
    steps = cell * np.array(shape)
    given = as_list(data["generators"], "'generators'", MAX_GENERATORS)
    generators = [_generator(value, f"generator {number}", steps) for number, value in enumerate(given, 1)]
    lattice = _lattice(shape, cell, generators)
    recipe = {"format": 1, "kind": "affine", "moduli": list(shape), **({"steps": cell} if cell > 1 else {})}
    recipe["generators"] = [generator.tolist() for generator in generators]
    torus = " × ".join(f"{modulus:,}" for modulus in shape)
    description = f"an affine group with a point group of {lattice.points.order:,} on a torus of {torus} cells"
    return Crystal(f"G{lattice.points.order * lattice.cells}", description, lattice, choices.real, recipe)


def _generator(value: Any, name: str, steps: np.ndarray) -> np.ndarray:
    size = len(steps) + 1
    rows = [
        as_list(row, f"row {i} of {name}", MAX_AXES + 1) for i, row in enumerate(as_list(value, name, MAX_AXES + 1), 1)
    ]
    if len(rows) != size or any(len(row) != size for row in rows):
        raise SovcValueError(f"{name} must be a {size} × {size} matrix, one larger than the number of moduli")
    for entry in (entry for row in rows for entry in row if not is_integer(entry)):
        hint = "; for a fraction of a cell, count in the 'steps' of a cell" if isinstance(entry, float | str) else ""
        raise SovcValueError(f"{name} holds {show(entry)}, which is not an integer{hint}")
    if rows[-1] != (last := [0] * len(steps) + [1]):
        raise SovcValueError(f"the last row of {name} must be {last}, since it acts on columns (x, 1)")
    matrix = np.array([[int(entry) % step for entry in row] for row, step in zip(rows, steps.tolist())] + [last])
    if len(wrong := np.argwhere(matrix[:-1, :-1] * steps % steps[:, None])):
        row, column = wrong[0] + 1
        raise SovcValueError(
            f"{name} does not fit the torus: it mixes axis {column} into axis {row}, of another length"
        )
    return matrix


def _lattice(shape: tuple[int, ...], cell: int, generators: list[np.ndarray]) -> Lattice:
    steps = cell * np.array(shape)
    # Whole cells are taken out of the last column, so that one matrix stands for each coset of the translations.
    moduli = np.full((len(shape) + 1,) * 2, cell)
    moduli[:-1, :-1], moduli[-1] = steps[:, None], 2
    new = np.eye(len(moduli), dtype=np.int64)[None] % moduli
    known = {new[0].tobytes()}
    while len(new) and generators:
        fresh = {product.tobytes(): product for each in generators for product in each @ new % moduli}
        new = np.array([product for key, product in fresh.items() if key not in known])
        known.update(fresh)
        check_point_group(len(known))
    found = np.frombuffer(b"".join(known), np.int64).reshape(-1, *moduli.shape)
    linear, identity = found[:, :-1, :-1], np.eye(len(shape), dtype=np.int64) % steps[:, None]
    for number, generator in enumerate(generators, 1):
        if not (generator[:-1, :-1] @ linear % steps[:, None] == identity).all(axis=(1, 2)).any():
            raise SovcValueError(f"generator {number} has no inverse modulo {steps.tolist()}")
    rows = linear.reshape(len(found), -1)
    if len(np.unique(row_fingerprints(rows))) < len(found):
        raise SovcValueError("the generators give a translation by part of a cell; choose a primitive cell")
    order = np.lexsort((*rows.T[::-1], (linear != identity).any(axis=(1, 2))))
    opposites = PointGroup(linear[order], steps).find(-linear[order])
    if opposites[0] > 0:
        firsts = np.flatnonzero(opposites > np.arange(len(order)))
        order = order[np.concatenate([firsts, opposites[firsts]])]
    shifts = found[order, :-1, -1]
    return Lattice(shape, PointGroup(linear[order], steps), cell, shifts)
