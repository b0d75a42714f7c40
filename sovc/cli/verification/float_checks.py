"""Running the compiled forward and inverse against the definition.

A small domain is checked on every entry of both matrices. A large one is checked as in Ergün's self-test: a linear map
that commutes with translations and is right on an impulse is the transform. Blocks meet ρ(g) only through random
vectors, as in Freivalds' test, so that no d × d product is needed. Of very many blocks, a random sample is compared.

Only in a unitary basis is there a formula to hold the inverse to. In any other it has to undo the forward transform.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sovc.structures.cosets import coset_products, transversal
from sovc.structures.group import Group
from sovc.structures.space import Space
from sovc.support.progress import track
from sovc.support.resources import check_memory
from sovc.transform import Transform

MAX_FULL_SIZE = 2600
TOLERANCES = {"float64": 1e-12, "float32": 3e-5}
IMPULSES = 12
TRANSLATIONS = 3
_MOST_BLOCKS = 400
_MOST_MATRICES = 40_000
"""Without a chain, checking every entry takes a call for each point and block."""
_CHUNK = 1 << 20
_SKEW = 1000
"""How much more rounding is allowed on the way back in a basis that is not unitary."""


class Check(NamedTuple):
    name: str
    error: float
    """The worst error of one number, as a fraction of the typical size of such numbers."""
    tolerance: float

    @property
    def passed(self) -> bool:
        return self.error <= self.tolerance


def check_transform(fft: Transform, seed: int = 0, in_full: bool | None = None) -> list[Check]:
    """Every check of a transform in the default order of points."""
    domain = fft._domain
    check_memory(fft.size * 6 * 8 * (1 + fft.is_complex) + 16 * fft.size, "verifying")
    checker = _Checker(fft, np.random.default_rng(seed))
    errors = [*checker.linearity(), *checker.impulses(), *checker.round_trip()]
    errors += checker.translations(domain.group) if domain.group else ()
    is_small = fft.size <= MAX_FULL_SIZE and (checker.chain or fft.size * len(fft.irreps) <= _MOST_MATRICES)
    if is_small if in_full is None else in_full:
        errors += checker.every_entry()
    limit = TOLERANCES[fft.dtype.name]
    skew = 1 if domain.is_unitary else _SKEW
    checks = [Check(name, error, limit * (1 if name.startswith("forward") else skew)) for name, error in errors]
    return sorted(checks, key=lambda check: check.name.split(":")[0])


def _worst(errors: Iterable[float]) -> float:
    """Unlike `max`, this never loses a NaN."""
    return float(np.max(list(errors)))


def _distance(found: np.ndarray, expected: np.ndarray, typical: float) -> float:
    return float(np.abs(found - expected).max() / typical)


def _largest(values: np.ndarray) -> float:
    return float(np.abs(values).max()) or 1.0


class _Checker:
    def __init__(self, fft: Transform, random: np.random.Generator) -> None:
        self.fft, self.layout, self.domain, self.random = fft, fft._layout, fft._domain, random
        self.chain = self.domain.group if isinstance(self.domain, Space) else None
        self.is_unitary, self.value_type = self.domain.is_unitary, fft._value_type
        count = len(self.layout.irreps)
        self.numbers = np.sort(random.choice(count, min(count, _MOST_BLOCKS), replace=False)).tolist()
        self.irreps = [self.layout.irreps[number] for number in self.numbers]

    def noise(self, *shape: int) -> np.ndarray:
        """Random numbers of mean square 1, in the transform's own type."""
        numbers = self.random.standard_normal((*shape, 1 + self.fft.is_complex), self.fft.dtype)
        return (numbers * (0.5**0.5 if self.fft.is_complex else 1)).view(self.value_type)[..., 0]

    def transversals(self, base: int) -> list[np.ndarray]:
        assert self.chain is not None
        return [transversal(self.chain, words) for words, *_ in self.chain.stages("best", base)]

    def element(self) -> np.ndarray:
        """A random element. On cosets without a chain, a product of representatives reaches past them."""
        domain = self.domain
        if self.chain is not None:
            picks = [elements[[self.random.integers(len(elements))]] for elements in self.transversals(0)]
            return coset_products(self.chain, picks)[0]
        picks = [domain.elements_at(self.random.integers(domain.size, size=1)) for _ in range(3)]
        return (picks[0] if domain.is_regular or domain.group is None else coset_products(domain.group, picks))[0]

    def split(self, spectrum: np.ndarray) -> list[np.ndarray]:
        return [self.layout.block(spectrum, number) for number in self.numbers]

    def probes(self) -> list[np.ndarray]:
        """A random unit vector for the columns of each block."""
        vectors = [self.noise(irrep.columns).astype(np.result_type(self.value_type, float)) for irrep in self.irreps]
        return [vector / np.linalg.norm(vector) for vector in vectors]

    def act(self, element: np.ndarray, vectors: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [self.domain.act(irrep.label, element, v[:, None])[:, 0] for irrep, v in zip(self.irreps, vectors)]

    def probed(self, f: np.ndarray, probes: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [block @ probe for block, probe in zip(self.split(self.fft.forward(f)), probes)]

    def synthesised(self, vectors: Sequence[np.ndarray], probes: Sequence[np.ndarray]) -> np.ndarray:
        """The inverse of the spectrum whose blocks are vector · probe*."""
        spectrum = np.zeros(self.fft.spectrum_size, self.value_type)
        for block, vector, probe in zip(self.split(spectrum), vectors, probes):
            block[...] = np.outer(vector, probe.conj())
        return self.fft.inverse(spectrum)

    def block_distance(self, found: Sequence[np.ndarray], expected: Sequence[np.ndarray], points: int) -> float:
        """For transforms of `points` numbers of size 1, whose entries, if unitary, have the size √(points/dim)."""
        sizes = [(points / irrep.dim) ** 0.5 for irrep in self.irreps]
        if not self.is_unitary:
            sizes = [max(size, _largest(block)) for size, block in zip(sizes, expected)]
        return _worst(map(_distance, found, expected, sizes))

    def spectrum_vectors(self) -> list[np.ndarray]:
        """Vectors whose `synthesised` values have a size of about 1."""
        return [self.noise(irrep.dim) * (self.fft.size / irrep.dim / len(self.irreps) ** 0.5) for irrep in self.irreps]

    def linearity(self) -> Iterator[tuple[str, float]]:
        fft, split, irreps = self.fft, self.split, self.layout.irreps
        f, h = self.noise(fft.size), self.noise(fft.size)
        weight = 0.6 + 0.8j if fft.is_complex else -0.7
        combined = fft.forward(f) + weight * fft.forward(h)
        yield "forward: linearity", self.block_distance(split(fft.forward(f + weight * h)), split(combined), fft.size)
        f, h = self.noise(fft.spectrum_size), self.noise(fft.spectrum_size)
        combined = fft.inverse(f) + weight * fft.inverse(h)
        typical = float(irreps.dims.astype(float) @ irreps.lengths) ** 0.5 / fft.size
        typical = typical if self.is_unitary else _largest(combined)
        yield "inverse: linearity", _distance(fft.inverse(f + weight * h), combined, typical)

    def impulses(self) -> Iterator[tuple[str, float]]:
        probes, vectors, weights = self.probes(), self.spectrum_vectors(), self.noise(IMPULSES)
        elements = np.stack([self.domain.identity, *(self.element() for _ in range(IMPULSES - 1))])
        places = self.fft.index(elements)
        embedded = [self.domain.embed(irrep.label, probe[:, None])[:, 0] for irrep, probe in zip(self.irreps, probes)]
        images = [self.act(element, embedded) for element in track(elements, "impulses")]
        f = np.zeros(self.fft.size, self.value_type)
        np.add.at(f, places, weights)
        expected = [weights @ np.stack(of_block) for of_block in zip(*images)]
        yield "forward: impulses", self.block_distance(self.probed(f, probes), expected, IMPULSES)
        if self.is_unitary:
            scales = self.layout.plancherel[self.numbers]
            values = np.array([scales @ [np.vdot(*pair) for pair in zip(image, vectors)] for image in images])
            yield "inverse: values at points", _distance(self.synthesised(vectors, probes)[places], values, 1)

    def translations(self, group: Group) -> Iterator[tuple[str, float]]:
        domain, size = self.domain, self.fft.size
        probes, vectors, f = self.probes(), self.spectrum_vectors(), self.noise(size)
        before, h = self.probed(f, probes), self.synthesised(vectors, probes)
        check_memory(2 * size * domain.identity.size, "verifying")
        points, step = domain.elements(), max(1, 16 * _CHUNK // domain.identity.size)
        forward, inverse = [], []
        for _ in track(range(TRANSLATIONS), "translations"):
            element = self.element()
            back = group.invert(element).astype(points.dtype)[None]
            chunks = (points[start : start + step] for start in range(0, size, step))
            origins = np.concatenate([domain.index(group.multiply(back, chunk)) for chunk in chunks])
            forward.append(self.block_distance(self.probed(f[origins], probes), self.act(element, before), size))
            moved = self.synthesised(self.act(element, vectors), probes)
            inverse.append(_distance(moved, h[origins], 1 if self.is_unitary else _largest(h)))
        yield "forward: translations", _worst(forward)
        yield "inverse: translations", _worst(inverse)

    def round_trip(self) -> Iterator[tuple[str, float]]:
        fft, f = self.fft, self.noise(self.fft.size)
        spectrum = fft.forward(f)
        back = fft.inverse(spectrum)
        errors = [self.block_distance(self.split(fft.forward(back)), self.split(spectrum), fft.size)]
        yield "round trip", _worst(errors + [_distance(back, f, 1)] * (fft.spectrum_size == fft.size))

    def every_entry(self) -> Iterator[tuple[str, float]]:
        fft = self.fft
        matrices = fft.forward(np.eye(fft.size, dtype=self.value_type))
        duals = self.split(fft.inverse(np.eye(fft.spectrum_size, dtype=self.value_type)).T)
        forward, inverse = [], []
        for number, irrep, found, dual in zip(
            track(self.numbers, "every entry"), self.irreps, self.split(matrices), duals
        ):
            expected = self._entries(irrep.label, self.domain.embed(irrep.label, np.eye(irrep.columns)))
            forward.append(_distance(found, expected, irrep.dim**-0.5 if self.is_unitary else _largest(expected)))
            if self.is_unitary:
                inverse.append(_distance(dual / self.layout.plancherel[number], expected.conj(), irrep.dim**-0.5))
        yield "forward: every entry", _worst(forward)
        if not self.is_unitary and fft.spectrum_size == fft.size:
            inverse.append(_distance(fft.inverse(matrices), np.eye(fft.size), 1))
        if inverse:
            yield "inverse: every entry", _worst(inverse)

    def _entries(self, label: object, columns: np.ndarray) -> np.ndarray:
        """ρ(g) @ columns for every point. A chain needs only a product for each coset representative."""
        domain, shape = self.domain, columns.shape
        if self.chain is None or not isinstance(domain, Space):
            return np.stack([domain.act(label, element, columns) for element in domain.elements()])
        transversals = self.transversals(domain.base)
        for elements in transversals:
            columns = np.hstack([domain.act(label, element, columns) for element in elements])
        # A point that the products missed stays NaN, and fails.
        expected = np.full((domain.size, *shape), np.nan, columns.dtype)
        places = domain.index(coset_products(self.chain, transversals))
        expected[places] = columns.reshape(shape[0], domain.size, -1).transpose(1, 0, 2)
        return expected
