"""An operator on sites as a list of transitions, which gives any of its rows without the others."""

from typing import Any, NamedTuple

import numpy as np

from sovc.sectors.actions import SeedRows
from sovc.sectors.bits import signs_of
from sovc.sectors.cells import ROUNDING, TOLERANCE, check_close
from sovc.sectors.sites import SiteAction
from sovc.support.arrays import as_numbers
from sovc.support.errors import SovcTypeError, SovcValueError
from sovc.support.lazy import cached_property
from sovc.support.resources import check_memory
from sovc.support.segments import scramble

_PROBES = 2048


class _Transitions(NamedTuple):
    """Row x has a value in column x ^ change if x & mask is the pattern. The parity of x & string is its sign."""

    masks: np.ndarray
    patterns: np.ndarray
    changes: np.ndarray
    strings: np.ndarray
    values: np.ndarray
    terms: np.ndarray

    def where(self, chosen: np.ndarray) -> "_Transitions":
        return _Transitions(*(each[chosen] for each in self))


class SiteOperator:
    """A sum of local terms, as `Spins.operator` returns it."""

    def __init__(self, action: SiteAction, terms: Any) -> None:
        nothing = _read_term(action, 0, (np.zeros((1, 1)), [()]))
        merged = _merged([nothing, *(_read_term(action, number, term) for number, term in enumerate(terms))])
        leaks = np.bitwise_count(merged.patterns) != np.bitwise_count(merged.patterns ^ merged.changes)
        if action.up is not None and leaks.any():
            raise SovcValueError(f"term {merged.terms[leaks].min()} changes the number of ones, which up fixes")
        self.action, self._all = action, merged
        self._diagonal = merged.where(merged.changes == 0)
        # A first transition that always acts keeps a place for the diagonal.
        self._moves = _Transitions(*(np.pad(each, (1, 0)) for each in merged.where(merged.changes != 0)))

    def _rows(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The length of each row, and the columns and values of the entries. Each row starts with its diagonal."""
        diagonal, moves = self._diagonal, self._moves
        hits = states[:, None] & moves.masks == moves.patterns
        lengths, entries = np.count_nonzero(hits, axis=1), np.flatnonzero(hits)
        sources, chosen = states.repeat(lengths), entries % hits.shape[1]
        values = moves.values.take(chosen)
        if self.action.fermions:
            values *= signs_of(sources & moves.strings.take(chosen))
        values[np.cumsum(lengths) - lengths] = (states[:, None] & diagonal.masks == diagonal.patterns) @ diagonal.values
        return lengths, sources ^ moves.changes.take(chosen), values

    @cached_property
    def seed_rows(self) -> SeedRows:
        action, seeds, step = self.action, self.action.seed_states, 1 + (1 << 17) // (1 + len(self._all.masks))
        mean = self._rows(seeds[:: 1 + len(seeds) // 64])[0].mean()
        check_memory(int(64 * mean * len(seeds)), f"the rows of this operator for {len(seeds):,} orbits")

        def work(piece: range) -> tuple[np.ndarray, ...]:
            lengths, columns, values = self._rows(seeds[piece.start : piece.stop])
            found, elements, signs = action.represent(columns)
            return lengths, found, elements, values * signs

        lengths, *entries = action.in_pieces(work, len(seeds), step)
        return SeedRows(np.append(0, np.cumsum(lengths)), *entries)

    def check(self, hermitian: bool) -> None:
        """The probe is one random state for each transition, on which that transition acts."""
        action, each, random = self.action, self._all, np.random.default_rng(0)
        if hermitian:
            adjoint = each._replace(patterns=each.patterns ^ each.changes, values=-each.values.conj())
            if len((rest := _merged([each, adjoint], TOLERANCE)).terms):
                raise SovcValueError(f"H is not Hermitian, as eigenvalues needs: see term {rest.terms.min()}")
        each = each.where(random.permutation(np.tile(np.arange(len(each.masks)), 2))[:_PROBES])
        bits = 1 << np.arange(action.sites, dtype=np.uint64)
        keys = random.random((len(each.masks), action.sites)) + (each.masks[:, None] & bits > 0)
        keys[each.patterns[:, None] & bits > 0] = -1
        states = (keys < 0.5 if action.up is None else keys.argsort().argsort() < action.up) @ bits
        lengths, columns, values = self._rows(states)
        for number, position in enumerate(action.group.fft.index(action.group.elements).tolist()):
            (rows, row_signs), (moved, signs) = (action.inverses.apply(x, [position]) for x in (states, columns))
            wanted = _times_noise(lengths, moved[:, 0], values * signs[:, 0]) * row_signs[:, 0]
            found, scale = _times_noise(*self._rows(rows[:, 0])), np.abs(each.values).max(initial=0)
            check_close(found, wanted, f"H does not commute with generator {number}", scale=scale)


def _times_noise(lengths: np.ndarray, columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Some rows times a vector whose entries are a hash of their states."""
    return np.add.reduceat(values * np.cos(scramble(columns) >> 32), np.cumsum(lengths) - lengths)


def _merged(parts: list[_Transitions], tolerance: float = ROUNDING) -> _Transitions:
    """Equal transitions are added, so that XX and YY keep the number of ones together although neither does alone."""
    joined = _Transitions(*map(np.concatenate, zip(*parts)))
    _, firsts, places = np.unique(np.stack(joined[:3]), axis=1, return_index=True, return_inverse=True)
    sums, scale = np.zeros(len(firsts), complex), np.abs(joined.values).max(initial=0)
    np.add.at(sums, places.ravel(), joined.values)
    values = sums if (np.abs(sums.imag) > ROUNDING * scale).any() else sums.real
    return joined.where(firsts)._replace(values=values).where(np.abs(sums) > tolerance * scale)


def _read_term(action: SiteAction, number: int, term: Any) -> _Transitions:
    try:
        matrix, tuples = term
        sites = np.array(list(tuples))
    except (TypeError, ValueError):
        raise SovcTypeError(
            f"term {number} must be a matrix and a list of tuples of sites, all of one length"
        ) from None
    matrix = as_numbers(matrix.toarray() if hasattr(matrix, "toarray") else matrix, f"the matrix of term {number}")
    k = max(1, *matrix.shape, 1).bit_length() - 1
    if matrix.shape != (1 << k, 1 << k) or not np.isfinite(matrix).all():
        raise SovcValueError(f"the matrix of term {number} must be finite and 2^k × 2^k, and has shape {matrix.shape}")
    if sites.size != len(sites) * k or (sites.size and sites.dtype.kind not in "iu"):
        raise SovcValueError(f"term {number} has a matrix for {k} sites, so it needs a list of tuples of {k} integers")
    sites = sites.reshape(len(sites), k)
    for wrong in sites[(sites < 0).any(1) | (sites >= action.sites).any(1) | (np.diff(np.sort(sites)) == 0).any(1)]:
        raise SovcValueError(f"term {number} needs distinct sites from 0 to {action.sites - 1}, not {wrong.tolist()}")
    row, column = (each[:, None] >> np.arange(k)[::-1] & 1 == 1 for each in np.nonzero(matrix))
    if action.fermions and ((row ^ column).sum(axis=1) % 2).any():
        raise SovcValueError(f"term {number} changes the parity of the number of fermions")
    bits = 1 << sites.astype(np.uint64)
    masks = bits.sum(axis=1, keepdims=True)
    strings = np.bitwise_xor.reduce((bits[:, None] - 1) * (row ^ column), axis=2) & ~masks
    crossed = np.triu(sites[:, :, None] > sites[:, None, :]) * int(action.fermions)
    swaps = sum(np.einsum("nab,ea,eb->ne", crossed, each, each) for each in (row, column))
    fields = masks, bits @ row.T, bits @ (row ^ column).T, strings, matrix[matrix != 0] * (-1.0) ** swaps, number
    return _Transitions(*map(np.ravel, np.broadcast_arrays(*fields)))
