"""`sovc.spins`, and the object that it returns."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sovc.sectors.sites import SiteAction
from sovc.sectors.symmetry import Symmetry
from sovc.sectors.terms import SiteOperator
from sovc.support.lazy import cached_property
from sovc.support.resources import count_workers


def spins(
    permutations: Iterable[Any],
    *,
    up: int | None = None,
    flips: Sequence[bool] | None = None,
    fermions: bool = False,
    group: Any = None,
    elements: Iterable[Any] | None = None,
    workers: int | None = None,
) -> "Spins":
    """Describe how a finite group acts on up to 64 sites that have two states each.

    Args:
        permutations: For each generator a permutation p, which moves the state of site i to site p[i].
        up: The number of ones in every state. By default all states count.
        flips: For each generator, whether it then turns every site over.
        fermions: Whether a site is a mode, so that moving particles gives the sign of reordering them.
        group: A plan or a name, as in `sovc.symmetry`.
        elements: With `group`, its element for each generator.
        workers: The number of threads that search the orbits. None is one thread, and -1 is every core.
    """
    return Spins(SiteAction(permutations, up, flips, bool(fermions), group, elements, count_workers(workers)))


class Spins(Symmetry):
    """A `Symmetry` whose coordinates are the states of some sites. `sovc.spins` makes one."""

    _action: SiteAction

    @cached_property
    def states(self) -> np.ndarray:
        """The state of each coordinate, as increasing integers whose bit i is site i."""
        return self._action.states.astype(np.int64 if self._action.sites < 64 else np.uint64)

    def operator(self, terms: Iterable[tuple[Any, Any]]) -> SiteOperator:
        """Make an operator that `block` and `eigenvalues` take without ever forming it on all the states.

        Args:
            terms: Pairs of a 2^k × 2^k matrix and a list of k-tuples of sites, over which it is summed. The first site
                of a tuple is the slowest index. For fermions a term acts as if its modes came first, in that order.
        """
        return SiteOperator(self._action, terms)
