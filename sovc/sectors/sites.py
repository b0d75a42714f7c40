"""The action of a group on the states of sites, which holds one state for each orbit and lists no others."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

from sovc.sectors.actions import OrbitAction, OrbitKind, OrbitTable, alike, index_type
from sovc.sectors.bits import BitMaps
from sovc.sectors.cells import CellMap, EqualCells, as_permutation, check_sizes, list_generators
from sovc.sectors.groups import acting_group
from sovc.support.arrays import as_integer
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.lazy import cached_property
from sovc.support.progress import track
from sovc.support.resources import check_memory
from sovc.support.threads import run_rounds

_STATES_AT_ONCE = 1 << 21


class SiteAction(OrbitAction):
    """An orbit's seed is its least state. A flip counts as the exchange of two more sites."""

    is_real = True

    def __init__(self, permutations: Any, up: Any, flips: Any, fermions: bool, group: Any, elements: Any, workers: int):
        listed = enumerate(list_generators(permutations, "permutations"))
        moves = [as_permutation(each, f"generator {number}") for number, each in listed]
        check_sizes([len(each) for each in moves], "sites")
        self.sites = sites = len(moves[0])
        self.up, self.fermions, self.workers = None if up is None else as_integer(up, "up", least=0), fermions, workers
        flips = np.zeros(len(moves), bool) if flips is None else np.asarray(flips)
        self._check(flips, len(moves))
        self.size = 1 << sites if self.up is None else comb(sites, self.up)
        if flips.any():
            moves = [np.append(each, [sites + flip, sites + 1 - flip]) for each, flip in zip(moves, flips.astype(int))]
        points, maps = np.arange(len(moves[0])), [CellMap(each, None) for each in moves]
        cells = EqualCells(points[:, None], maps)
        if fermions and flips.any():  # Signs may enlarge the group, and a few states of the right parity show how.
            cells = self._on_few(moves, flips, [0, 1] if self.up is None else [1] if self.up % 2 else [0, 2])
        self.group = fft, _, graph = acting_group([cells], group, elements)
        check_memory(80 * self.size // fft.size, f"listing the orbits of {self.size:,} states")
        graph.act(cells.maps, np.arange(len(cells.coordinates)))  # This refuses what is no homomorphism.
        self._inverted = fft.index(fft._group("spins").invert(fft.elements()))
        targets, signs = graph.spread(maps, points).targets[self._inverted], None
        if fermions:
            states, few = self._on_few(moves, flips, [0, 1])
            signs = graph.spread(few, np.flatnonzero(np.bitwise_count(states) < 2)).blocks[self._inverted, :, 0, 0]
        self.inverses = BitMaps(targets[:, :sites], targets[:, -1] == sites, signs)
        scan = partial(self.inverses.scan, self.states_at, up=self.up)
        self._least, signatures = self.in_pieces(scan, self.size, _STATES_AT_ONCE)
        kinds = alike(signatures)
        self.seed_states = self._least[order := np.concatenate(kinds)]
        self._seed_of: np.ndarray = np.argsort(order).astype(index_type(len(order)))
        self.kinds = [self._kind(self._least[members]) for members in kinds]

    def _check(self, flips: np.ndarray, count: int) -> None:
        if self.sites > 64:
            raise TooLargeError(f"spins takes at most 64 sites, not {self.sites}; list the states for sovc.symmetry")
        if (self.up or 0) > self.sites:
            raise SovcValueError(f"up is {self.up}, but there are only {self.sites} sites")
        if flips.shape != (count,) or not np.isin(flips, (0, 1)).all():
            raise SovcValueError(f"flips must be a list with True or False for each of the {count} generators")
        if flips.any() and self.up is not None and 2 * self.up != self.sites:
            fault = f"takes up={self.up} to up={self.sites - self.up}"
            raise SovcValueError(f"generator {flips.argmax()} turns every site over, which {fault}")

    def _on_few(self, moves: list[np.ndarray], flips: np.ndarray, counts: list[int]) -> EqualCells:
        """The generators on the states of fermions that have one of these numbers of particles or of holes."""
        few = [sum(1 << i for i in modes) for count in counts for modes in combinations(range(self.sites), count)]
        states = np.unique(np.array(few + [state ^ (1 << self.sites) - 1 for state in few], np.uint64))
        maps = BitMaps(np.array(moves)[:, : self.sites], flips.astype(bool), np.ones((len(moves), self.sites + 1)))
        images, signs = (each.T for each in maps.apply(states))
        targets, blocks = np.searchsorted(states, images), signs[..., None, None].astype(float)
        return EqualCells(states[:, None], list(map(CellMap, targets, blocks)))

    def _kind(self, states: np.ndarray) -> OrbitKind:
        (images,), (signs,) = self.inverses.apply(states[:1])
        stabiliser = np.flatnonzero(images == states[0])
        return OrbitKind(len(states), stabiliser, signs[stabiliser, None, None].astype(float))

    def in_pieces(self, work: Callable[[range], Sequence[np.ndarray]], count: int, step: int) -> list[np.ndarray]:
        """The arrays that `work` gives for each piece of a range, joined."""
        starts, found = range(0, count, step), {}

        def task(start: int, _: int) -> None:
            found[start] = work(range(count)[start : start + step])

        for first in track(range(0, len(starts), 4 * self.workers), "orbits of states"):
            run_rounds([[partial(task, each) for each in starts[first:][: 4 * self.workers]]], range(self.workers))
        return [np.concatenate(arrays) for arrays in zip(*map(found.pop, starts))]

    def states_at(self, ranks: Any) -> np.ndarray:
        """The states at some places in the increasing order of all."""
        if self.up is None:
            return np.asarray(ranks, np.uint64)
        ranks, states, ones = np.array(ranks), np.zeros(len(ranks), np.uint64), np.full(len(ranks), self.up)
        for site in reversed(range(self.sites)):
            without = np.array([comb(site, count) for count in range(self.up + 1)]).take(ones)
            is_set = ranks >= without
            ranks, ones, states = ranks - is_set * without, ones - is_set, states << 1 | is_set
        return states

    def represent(self, states: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each state's seed, an element that takes the seed to it, and the sign of that."""
        places, elements, signs = self.inverses.represent(states, self._least)
        return self._seed_of.take(places), elements, signs

    @cached_property
    def states(self) -> np.ndarray:
        check_memory(24 * self.size, f"listing {self.size:,} states")
        return self.in_pieces(lambda ranks: [self.states_at(np.arange(ranks.start, ranks.stop))], self.size, 1 << 15)[0]

    @cached_property
    def tables(self) -> list[OrbitTable]:  # type: ignore[override]
        check_memory(40 * len(self._least) * self.group.fft.size, f"a table of all {self.size:,} states")
        tables = []
        for seeds in np.split(self.seed_states, np.cumsum([kind.orbits for kind in self.kinds])[:-1]):
            images, signs = self.inverses.apply(seeds, self._inverted)
            places = np.searchsorted(self.states, images)[:, None]
            tables.append(OrbitTable(places, signs[..., None, None] if self.fermions else None))
        return tables
