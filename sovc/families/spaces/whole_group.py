"""What a space knows about its whole group."""

import numpy as np

from sovc.families.spaces.any_subgroup import ActionSpace
from sovc.families.spaces.flags import FoundFlags
from sovc.families.weyl.base import WeylChain
from sovc.families.weyl.generators import level_generators
from sovc.structures.domain import Domain
from sovc.structures.homogeneous import CosetSpace
from sovc.structures.space import Space


def group_of(space: Domain) -> Domain | None:
    """The whole group with the matrices of the space, if it can be planned so."""
    return space.whole_group if isinstance(space, Space | CosetSpace) and not isinstance(space, FoundFlags) else None


def is_class_function(space: Domain, elements: np.ndarray, weights: np.ndarray) -> bool:
    """Whether conjugation leaves some weighted elements as they are. Without generators at hand, the answer is no."""
    group = space.group
    if isinstance(group, WeylChain):
        generators = level_generators(group, group.depth)
    elif group is not None and isinstance(space, ActionSpace):
        generators = space.generated.generators
    else:
        return False
    for generator in generators[:, None] if len(elements) else ():
        conjugates = group.multiply(group.multiply(generator, elements), group.invert(generator))
        places = np.unique(np.concatenate([elements, conjugates]), axis=0, return_inverse=True)[1].ravel()
        changes = np.zeros(places.max() + 1, weights.dtype)
        np.add.at(changes, places, np.concatenate([weights, -weights]))
        if np.abs(changes).sum() > 1e-14 * np.abs(weights).sum():
            return False
    return True
