"""The point group of a set of atoms, and the axes that Mulliken's conventions give it.

An operation is fixed by where it takes two *anchor* atoms, and by whether it reflects. Each such guess is matched to a
permutation of the atoms, fitted to all of them by least squares, and kept if no atom misses by more than twice the
tolerance, since an atom and its image may each be off by that. The atoms are then averaged over the operations, which
makes the symmetry exact.
"""

import warnings
from itertools import product
from typing import Any

import numpy as np

from sovc.families.point_groups.identification import identify
from sovc.families.point_groups.symbols import Schoenflies
from sovc.support.errors import SovcValueError
from sovc.support.extras import require


def symmetric_geometry(points: np.ndarray, kinds: np.ndarray, tolerance: float, near: float) -> tuple[Any, ...]:
    """The symbol, the axes, the exactly symmetric points, and the permutation that each generator makes.

    `points` have their mean at the origin, and `kinds` numbers their species. An operation that is no symmetry
    but misses by less than `near` gets a warning.
    """
    if np.linalg.norm(points @ np.linalg.eigh(points.T @ points).eigenvectors[:, :2], axis=1).max() <= tolerance:
        raise SovcValueError(
            "the molecule is linear within the tolerance, or a single atom, so its point group is infinite; give a "
            "finite subgroup, such as D2h or C2v, to sovc.symmetry"
        )
    radii = np.linalg.norm(points, axis=1)
    anchors = [radii.argmax(), np.linalg.norm(np.cross(points, points[radii.argmax()]), axis=1).argmax()]
    permutations, signs, errors = _operations(points, kinds, np.array(anchors), max(near, 2 * tolerance))
    permutations, signs = permutations[errors <= tolerance], signs[errors <= tolerance]
    # An operation's key is made of its sign and the images of the anchors.
    products = np.outer(signs, signs) * (permutations[:, permutations[:, anchors]] @ [len(points), 1] + 1)
    is_closed = len(np.unique(products)) == len(signs)
    for _ in range(100):  # Two or three rounds are enough, unless the molecule is nearly linear.
        matrices, misses = _fit(points, points[permutations], signs)
        if misses.max() < 1e-13 * radii.max() or not is_closed:
            break
        points = (points[permutations] @ matrices).mean(axis=0)
    if not (found := is_closed and identify(matrices)):
        raise SovcValueError(
            f"the {len(signs)} symmetries that hold within the tolerance {tolerance:g} do not close into a group; "
            "raise the tolerance to take in those that just miss it, or lower it for a smaller group"
        )
    if len(errors) > len(signs):
        message = f"the group is {found[0]}, of order {len(signs)}, but the atoms nearly have {len(errors)} symmetries"
        warnings.warn(f"{message}; tolerance={1.1 * errors.max():.2g} would take them in", stacklevel=4)
    axes = _conventional_axes(*found, points / radii.max(), tolerance / radii.max())
    places = [np.tensordot(matrices, axes.T @ generator @ axes).argmax() for generator in found[0].generators]
    return found[0], axes, points, permutations[places]


def _operations(points: np.ndarray, kinds: np.ndarray, anchors: np.ndarray, reach: float) -> tuple[np.ndarray, ...]:
    """The operations that miss by at most `reach`: the permutation, the determinant and half the miss of each."""
    radii, span = np.linalg.norm(points, axis=1), np.linalg.norm(np.subtract(*points[anchors]))
    firsts, seconds = (np.flatnonzero((kinds == kinds[a]) & (np.abs(radii - radii[a]) <= reach)) for a in anchors)
    spans = np.linalg.norm(points[firsts, None] - points[seconds], axis=2)
    apart = 4 * radii.max() * kinds[:, None]  # A fourth coordinate keeps the species apart.
    tree, found = require("scipy.spatial", "scipy").KDTree(np.hstack([points, apart])), {}
    for (first, second), sign in product(np.argwhere(np.abs(spans - span) <= 2 * reach), (1, -1)):
        guess, _ = _fit(points[anchors], points[[firsts[first], seconds[second]]], sign)
        images = tree.query(np.hstack([points @ guess.T, apart]))[1]
        if (miss := _fit(points, points[images], sign)[1]) <= reach and np.bincount(images).max() == 1:
            found[sign, *images.tolist()] = miss / 2
    table = np.array(keys := sorted(found))
    return table[:, 1:], table[:, 0], np.array([found[key] for key in keys])


def _fit(points: np.ndarray, images: np.ndarray, signs: np.ndarray | int) -> tuple[np.ndarray, np.ndarray]:
    """For each list of images, the best orthogonal matrix with that determinant, and the furthest that it misses."""
    left, _, right = np.linalg.svd(images.mT @ points)
    left[..., 2] *= (signs * np.sign(np.linalg.det(left @ right)))[..., None]
    matrices = left @ right
    return matrices, np.linalg.norm(points @ matrices.mT - images, axis=-1).max(axis=-1)


def _conventional_axes(symbol: Schoenflies, frames: np.ndarray, points: np.ndarray, margin: float) -> np.ndarray:
    """Each rule keeps the frames that are best by it. None depends on the orientation in which the atoms were given."""
    x, y, z = placed = (frames @ points.T).swapaxes(0, 1)
    on_yz, on_xz, on_xy = np.abs(placed) <= margin
    if symbol.period == 2 and symbol.has_flip:  # C2v, D2 and D2h
        counts = [on_yz.all(axis=1), (on_yz & on_xz).sum(axis=1), on_yz.sum(axis=1), (on_yz & on_xy).sum(axis=1)]
        rules = [*counts, np.abs(z).max(axis=1), np.abs(y).max(axis=1)]
    else:  # The nearer that two mirror images are, the likelier it is that a bond joins them.
        rules = [(on_xz & on_xy).sum(axis=1), on_xz.sum(axis=1), -np.where(on_xz, 1, np.abs(y)).min(axis=1)]
    kept = np.arange(len(frames))
    for scores in [*rules, *z.T, *x.T]:
        kept = kept[scores[kept] >= scores[kept].max() - margin]
    return frames[kept[0]] + 0.0
