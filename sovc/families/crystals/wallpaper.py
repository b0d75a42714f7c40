"""The 17 wallpaper groups, on a torus of L × L cells.

Coordinates refer to a primitive cell; the two axes of a hexagonal one are 120° apart. The point group lists the powers
of the rotation, and then the mirror times each of them. The four groups with glides count in half cells.
"""

from typing import NamedTuple

import numpy as np

from sovc.families.affine.affine_group import check_cells, telling_moduli
from sovc.families.crystals.crystal import Crystal
from sovc.structures.domain import Choices
from sovc.structures.extensions.lattice import Lattice
from sovc.structures.extensions.point_group import PointGroup

_Matrix = tuple[tuple[int, int], tuple[int, int]]
_ROTATIONS: dict[int, _Matrix] = {
    1: ((1, 0), (0, 1)),
    2: ((-1, 0), (0, -1)),
    3: ((0, -1), (1, -1)),
    4: ((0, -1), (1, 0)),
    6: ((1, -1), (1, 0)),
}
_FLIP, _SWAP, _BACKWARD_SWAP = ((-1, 0), (0, 1)), ((0, 1), (1, 0)), ((0, -1), (-1, 0))


class _PlaneGroup(NamedTuple):
    rotations: int
    mirror: _Matrix | None = None
    glide: tuple[int, int] = (0, 0)
    """The shift that goes with the mirror, in half cells."""


_PATTERNS = {
    "p1": _PlaneGroup(1),
    "p2": _PlaneGroup(2),
    "pm": _PlaneGroup(1, _FLIP),
    "pg": _PlaneGroup(1, _FLIP, (0, 1)),
    "cm": _PlaneGroup(1, _SWAP),
    "pmm": _PlaneGroup(2, _FLIP),
    "pmg": _PlaneGroup(2, _FLIP, (1, 0)),
    "pgg": _PlaneGroup(2, _FLIP, (1, 1)),
    "cmm": _PlaneGroup(2, _SWAP),
    "p4": _PlaneGroup(4),
    "p4m": _PlaneGroup(4, _FLIP),
    "p4g": _PlaneGroup(4, _FLIP, (1, 1)),
    "p3": _PlaneGroup(3),
    "p3m1": _PlaneGroup(3, _BACKWARD_SWAP),
    "p31m": _PlaneGroup(3, _SWAP),
    "p6": _PlaneGroup(6),
    "p6m": _PlaneGroup(6, _SWAP),
}
_FULL_NAMES = {"p2mm": "pmm", "p2mg": "pmg", "p2gg": "pgg", "c2mm": "cmm", "p4mm": "p4m", "p4gm": "p4g", "p6mm": "p6m"}


def wallpaper(symbol: str, length: int, choices: Choices) -> Crystal | None:
    symbol = _FULL_NAMES.get(symbol.lower(), symbol.lower())
    if symbol not in _PATTERNS:
        return None
    name, (rotations, mirror, glide) = f"{symbol}({length})", _PATTERNS[symbol]
    check_cells(name, length**2)
    matrices = np.array([np.linalg.matrix_power(_ROTATIONS[rotations], power) for power in range(rotations)])
    shifts, cell = np.zeros((rotations, 2), np.int64), 1 + any(glide)
    if mirror:
        matrices, shifts = np.concatenate([matrices, mirror @ matrices]), np.concatenate([shifts, shifts + glide])
    points = PointGroup(matrices, telling_moduli((cell * length,) * 2), is_cyclic=not mirror)
    description = f"the wallpaper group on a torus of {length:,} × {length:,} cells"
    return Crystal(name, description, Lattice((length, length), points, cell, shifts), choices.real)
