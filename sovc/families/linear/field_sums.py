"""Characters of GF(q) and of its quadratic extension, and the exponential sums that the irreducibles of GL2(q) need.

γ is the field's generator, and Γ generates the extension's units and has the norm γ. The characters are
ψ(x) = exp(−2πi Tr(x) / p), χ_k(γ^l) = exp(−2πi kl / (q − 1)) and θ_k(Γ^l) = exp(−2πi kl / (q² − 1)).
"""

from functools import lru_cache

import numpy as np

from sovc.families.finite.galois_fields import field
from sovc.structures.cyclic import unit_circle
from sovc.support.lazy import cached_property


class FieldSums:
    def __init__(self, q: int) -> None:
        self.q, self.field = q, field(q)
        self._roots = unit_circle(-np.arange(q - 1), q - 1)

    def chi(self, exponent: np.ndarray | int) -> np.ndarray:
        """χ_k(γ^l), given kl."""
        return self._roots[exponent % (self.q - 1)]

    def theta(self, exponent: np.ndarray) -> np.ndarray:
        """θ_k(Γ^l), given kl."""
        return unit_circle(-exponent % (self.q**2 - 1), self.q**2 - 1)

    @cached_property
    def _traces(self) -> np.ndarray:
        """From each element to the prime field."""
        gf, traces = self.field, np.zeros(self.q, np.int64)
        for power in range(gf.degree):
            traces[gf.powers] = gf.add[traces[gf.powers], gf.powers[np.arange(self.q - 1) * gf.p**power % (self.q - 1)]]
        return traces

    @cached_property
    def psi(self) -> np.ndarray:
        return unit_circle(-self._traces, self.field.p)

    @cached_property
    def frequencies(self) -> np.ndarray:
        """For each u, where the DFT over the digits of x has the character ψ(ux)."""
        places = self.field.p ** np.arange(self.field.degree)
        return self._traces[self.field.multiply[:, places]] @ places

    @cached_property
    def gauss(self) -> np.ndarray:
        """For each k, Σ χ_k(x) ψ(−x) / q."""
        return np.fft.fft(self.psi[self.field.powers].conj()) / self.q

    @cached_property
    def kloosterman(self) -> np.ndarray:
        """For each k and l, Σ χ_k(x) ψ(−x − γ^l / x) / q."""
        psi, logarithms = self.psi[self.field.powers].conj(), np.arange(self.q - 1)
        return np.fft.fft(psi[:, None] * psi[logarithms - logarithms[:, None]], axis=0) / self.q

    @cached_property
    def elliptic(self) -> np.ndarray:
        """For each k up to q and each l, −Σ θ_k(t / Γ^l) ψ(−tr t) / q over the t whose norm is γ^l."""
        return -np.fft.fft(self.psi[self._extension_traces].conj().reshape(self.q + 1, -1), axis=0) / self.q

    @cached_property
    def _extension_traces(self) -> np.ndarray:
        """The trace of each power of Γ, which is a root of x² − τx + γ for the least τ that makes it a generator."""
        gf, q = self.field, self.q
        minus_norm = gf.negative[gf.powers[1 % (q - 1)]]
        for tau in range(q):
            # Γ^k = constant + slope·Γ lies in the field once its slope is 0.
            constant, slope, traces = 0, 1, [gf.add[1, 1]]
            while slope:
                traces.append(gf.add[gf.add[constant, constant], gf.multiply[slope, tau]])
                constant, slope = gf.multiply[slope, minus_norm], gf.add[constant, gf.multiply[slope, tau]]
            if len(traces) == q + 1:
                return gf.multiply[gf.powers[:, None], np.array(traces)].ravel()
        raise AssertionError("every generator of a finite field is the norm of one of its extension")

    @cached_property
    def _eigenvalues(self) -> np.ndarray:
        gf, q = self.field, self.q
        table, powers = np.zeros((3, q, q), np.int32), np.arange(q * q - 1)
        table[:, self._extension_traces, gf.powers[powers % (q - 1)]] = 0 * powers - 1, powers, powers * q % len(powers)
        first, second = np.triu_indices(q - 1)
        at = gf.add[gf.powers[first], gf.powers[second]], gf.powers[(first + second) % (q - 1)]
        table[:, at[0], at[1]] = first != second, first, second
        return table

    def eigenvalues(self, trace: np.ndarray, determinant: np.ndarray) -> np.ndarray:
        """The kind, and two logarithms: 0 for a double root, 1 for two powers of γ, and −1 for two powers of Γ."""
        return self._eigenvalues[:, trace, determinant].astype(np.int64)


field_sums = lru_cache(maxsize=4)(FieldSums)
