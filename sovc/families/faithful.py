"""A faithful action of any group on some points, by which products and wreath products are permutations."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from sovc.families.finite.kinds import Matrices, SignedPermutations
from sovc.structures.domain import Domain
from sovc.structures.product import DirectProduct
from sovc.support.errors import SovcValueError


class PointAction(NamedTuple):
    degree: int
    images: Callable[[np.ndarray], np.ndarray]
    """The permutations of a list of elements."""
    elements: Callable[[np.ndarray], np.ndarray]
    """The inverse of `images`. For any other permutations it gives arrays of the right shape."""


def action_of(group: Domain) -> PointAction:
    """Permutations act as they are, signed ones on ±1…±n, matrices on non-zero vectors, and others on the group."""
    identity = group.identity
    if isinstance(group, DirectProduct):
        return _side_by_side(group)
    if identity.ndim == 1 and len(identity) > 1 and np.array_equal(identity, np.arange(len(identity))):
        return PointAction(len(identity), np.asarray, np.asarray)
    if identity.ndim == 1 and np.array_equal(identity, np.arange(len(identity)) + 1):
        signed = SignedPermutations(len(identity))
        return PointAction(2 * signed.n, lambda rows: signed.as_permutations(rows.astype(np.int64)), _signed)
    if isinstance(kind := getattr(group.group, "kind", None), Matrices):
        q, places = kind.field.q, kind.field.q ** np.arange(kind.n)[::-1]
        return PointAction(
            q**kind.n - 1, kind.as_permutations, lambda images: (images[:, None, places - 1] + 1) // places[:, None] % q
        )
    return _regular(group)


def translated(elements: np.ndarray, source: Domain, target: Domain) -> np.ndarray:
    """A list of elements as another domain of the same group writes them, such as a residue as a rotation."""
    if np.array_equal(source.identity, target.identity):
        return elements
    given, wanted = action_of(source.whole_group), action_of(target.whole_group)
    images = given.images(elements)
    if given.degree != wanted.degree or not np.array_equal(
        wanted.images(found := target.valid_elements(wanted.elements(images))), images
    ):
        raise SovcValueError(f"the elements of {source.name} are not those of {target.name}")
    return found


def _signed(images: np.ndarray) -> np.ndarray:
    points, negative = np.divmod(images[:, ::2], 2)
    return (points + 1) * (1 - 2 * negative)


def _regular(group: Domain) -> PointAction:
    def images(elements: np.ndarray) -> np.ndarray:
        assert group.group is not None
        return group.index(group.group.multiply(elements[:, None], group.elements()[None]))

    return PointAction(
        group.size, images, lambda images: group.elements_at(images[:, int(group.index(group.identity))])
    )


def _side_by_side(product: DirectProduct) -> PointAction:
    actions = list(map(action_of, product.factors))
    spans = list(pairwise(accumulate((action.degree for action in actions), initial=0)))

    def images(elements: np.ndarray) -> np.ndarray:
        parts = zip(actions, product.split(elements), spans)
        return np.concatenate([action.images(part).astype(np.int64) + start for action, part, (start, _) in parts], 1)

    def elements(images: np.ndarray) -> np.ndarray:
        parts = zip(actions, spans)
        return product.join(
            [each.elements((images[:, start:end] - start) % each.degree) for each, (start, end) in parts]
        )

    return PointAction(spans[-1][1], images, elements)
