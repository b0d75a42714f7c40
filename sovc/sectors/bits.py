"""A group that permutes the bits of integers, and the two searches in its orbits that run as generated C."""

from functools import lru_cache, reduce
from typing import Any

import numpy as np

from sovc.runtime.shared_objects import Functions, cached_functions, ffi
from sovc.support.resources import check_memory
from sovc.support.segments import column_weights
from sovc.targets.c.render import render
from sovc.toolchain.finding import find_toolchain

_LANES = 16
_PROTOTYPES = """
size_t sovc_scan(void *, void *, void *, void *, int, uint64_t, uint64_t, void *, void *);
void sovc_represent(void *, void *, void *, size_t, void *, size_t, void *, void *, void *);
"""


class BitMaps:
    """Element g moves bit i to `targets[g, i]`, and then inverts every bit if `flips[g]`. See templates/spins.c.j2.

    For fermions, `signs[g]` has its sign on the empty state and then on each state of one particle. With the sign of
    reordering, those give all the others.
    """

    def __init__(self, targets: np.ndarray, flips: np.ndarray, signs: np.ndarray | None) -> None:
        self.order, sites = targets.shape
        padded = np.minimum(np.arange(-(-self.order // _LANES) * _LANES), self.order - 1)
        check_memory(1024 * sites * len(padded), f"the tables of {self.order:,} permutations of bits")
        targets, bits = targets[padded], np.array([1 << i for i in range(sites)], "u4" if sites <= 32 else "u8")
        self.images, self.masks = _by_bytes(bits[targets]), None
        self.images[0] ^= flips[padded] * bits.sum(dtype=bits.dtype)
        self._on_empty = np.ones(self.order, np.int8) if signs is None else signs[:, 0].astype(np.int8)
        if signs is not None:
            overtaken = np.triu(targets[:, :, None] > targets[:, None, :])
            self.masks = _by_bytes(overtaken @ bits)
            self.masks[0] ^= (signs[padded, 1:] != signs[padded, :1]) @ bits
        self._skips = np.zeros((len(padded), 64), np.uint8)
        self._skips[:, :sites] = np.minimum.accumulate(np.argsort(targets)[:, ::-1], axis=1)[:, ::-1]
        shape = len(self.images), 8 * bits.itemsize, self.order, len(padded)
        self._source = render("spins.c.j2", **dict(zip(("bytes", "bits", "order", "padded"), shape)))

    def apply(self, states: np.ndarray, elements: Any = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """The images and their signs, with a row for each state and a column for each element."""

        def look_up(table: np.ndarray) -> np.ndarray:
            rows = table[..., : self.order][..., elements]
            return reduce(np.bitwise_xor, (each[states >> 8 * byte & 255] for byte, each in enumerate(rows)))

        images = look_up(self.images).astype(np.uint64)
        odd = 0 * images if self.masks is None else look_up(self.masks) & states[:, None]
        return images, signs_of(odd) * self._on_empty[elements]

    def scan(self, states_at: Any, ranks: range, up: int | None) -> tuple[np.ndarray, np.ndarray]:
        """The states of some ranks that are the least of their orbits, and signatures of their stabilisers."""
        if (library := _library(self._source)) is None:
            states = states_at(np.arange(ranks.start, ranks.stop))
            for element in range(self.order):
                states = states[self.apply(states, [element])[0][:, 0] >= states]
            images, signs = self.apply(states)
            return states, (signs * (images == states[:, None])) @ column_weights(self.order)
        states, signatures = np.empty(len(ranks), np.uint64), np.empty(len(ranks), np.int64)
        tables = self.images, self.masks, self._skips, column_weights(self.order) * self._on_empty
        ends = states_at([ranks[0], ranks[-1]]).tolist()
        count = library.sovc_scan(*_pointers(*tables, -1 if up is None else up, *ends, states, signatures))
        return states[:count].copy(), signatures[:count].copy()

    def represent(self, states: np.ndarray, least: np.ndarray) -> tuple[np.ndarray, ...]:
        """For each state, the place of its least image in `least`, an element that takes it there, and the sign."""
        if (library := _library(self._source)) is None:
            images, signs = self.apply(states)
            best = np.arange(len(states)), images.argmin(axis=1)
            return np.searchsorted(least, images[best]), best[1], signs[best]
        found: Any = tuple(np.empty(len(states), dtype) for dtype in (np.int64, np.int32, np.int8))
        library.sovc_represent(*_pointers(self.images, self.masks, least, len(least), states, len(states), *found))
        return found if self.masks is None else (*found[:2], found[2] * self._on_empty.take(found[1]))


def signs_of(words: np.ndarray) -> np.ndarray:
    """−1 to the number of ones."""
    return 1 - 2 * (np.bitwise_count(words) & 1).view(np.int8)


def _by_bytes(columns: np.ndarray) -> np.ndarray:
    """For each byte and each of its values, the exclusive or of the columns of its bits."""
    rows = np.pad(columns.T, ((0, -columns.shape[1] % 8), (0, 0)))
    table = np.zeros((len(rows) // 8, 1, len(columns)), columns.dtype)
    for bit in range(8):
        table = np.hstack([table, table ^ rows[bit::8, None]])
    return np.ascontiguousarray(table)


def _pointers(*values: Any) -> list[Any]:
    return [ffi.NULL if each is None else each if isinstance(each, int) else ffi.from_buffer(each) for each in values]


@lru_cache(maxsize=16)
def _library(source: str) -> Functions | None:
    """None without a compiler, of which the group's plan has already warned."""
    toolchain = find_toolchain()
    return None if toolchain is None else cached_functions("spins", toolchain, source, _PROTOTYPES)
