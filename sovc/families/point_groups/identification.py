"""Which point group some matrices form, and the axes in which they are its standard matrices."""

import numpy as np

from sovc.families.point_groups.symbols import Schoenflies, rotation_axes

_ROUNDING = 1e-9
_POLYHEDRAL = [Schoenflies(name[0], 0, name[1:]) for name in ("T", "Td", "Th", "O", "Oh", "I", "Ih")]


def identify(matrices: np.ndarray) -> tuple[Schoenflies, np.ndarray] | None:
    """The symbol of a list of distinct orthogonal matrices that are exact up to rounding, or None if they are no group.

    With it come the right-handed frames that suit the symbol. The rows of a frame are its x, y and z axes.
    """
    weights, every = np.random.default_rng(0).standard_normal((3, 3)), _frames(matrices)
    keys = np.append(np.sort(np.tensordot(matrices, weights)), np.inf)
    for symbol in _symbols_of_order(len(matrices)):
        frames = every
        for generator in symbol.generators:
            wanted = np.tensordot(frames.mT @ generator @ frames, weights)
            frames = frames[keys[np.searchsorted(keys, wanted - _ROUNDING)] < wanted + _ROUNDING]
        if len(frames):
            return symbol, frames
    return None


def _symbols_of_order(order: int) -> list[Schoenflies]:
    axial = [Schoenflies("C", order), Schoenflies("S", order - order % 2 or 2), Schoenflies("C", order // 2 or 1, "h")]
    for letter, suffix, share in (("C", "v", 2), ("D", "", 2), ("D", "h", 4), ("D", "d", 4)):
        axial.append(Schoenflies(letter, max(2, order // share), suffix))
    return [symbol for symbol in axial + _POLYHEDRAL if symbol.order == order]


def _frames(matrices: np.ndarray) -> np.ndarray:
    """Those with z along an axis of the group, and x or y along another if there is one."""
    is_scalar = np.abs(np.trace(matrices, axis1=1, axis2=2)) > 3 - _ROUNDING
    axes = np.eye(3)[2:] if is_scalar.all() else rotation_axes(matrices[~is_scalar])
    axes = axes[~np.tril(np.abs(axes @ axes.T) > 1 - _ROUNDING, -1).any(axis=1)]
    others = axes if len(axes) > 1 else np.linalg.svd(axes).Vh[1:2]
    axes, others = np.concatenate([axes, -axes]), np.concatenate([others, -others])
    first, second = np.nonzero(np.abs(axes @ others.T) < _ROUNDING)
    z, x = axes[first], others[second]
    y = np.cross(z, x)
    return np.concatenate([np.stack([x, y, z], axis=1), np.stack([y, -x, z], axis=1)])
