"""The tensor product T of two irreducibles as a direct sum, without a sum over the group.

A random Hermitian element h of the group algebra has different eigenvalues in different irreducibles. So if v is an
eigenvector of ρ(h), the eigenvectors of T(h) with its eigenvalue are the images of v under the maps that intertwine ρ
with T. Applying the same elements to v and to such an image gives the whole map. A last step picks among these maps by
a rule in which nothing is random.
"""

import random
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sovc.spectra.block_layout import BlockLayout
from sovc.structures.domain import Domain
from sovc.structures.irreps import Irrep
from sovc.structures.space import Space
from sovc.support.arrays import as_positions
from sovc.support.errors import SovcError, TooLargeError
from sovc.support.resources import check_memory

_MAX_DIM = 8192
_SPARE_ELEMENTS = 24
_MOST_ELEMENTS = 64
_SAME_EIGENVALUE = 1e-10
_NONZERO = 1e-3


class TensorProduct(NamedTuple):
    """A tensor product split into irreducibles, as `Transform.tensor_product` returns it.

    Attributes:
        labels: The irreducibles in the product, in the group's order, each as often as it occurs.
        Q: The unitary matrix for which Q† kron(ρ_a, ρ_b) Q is the direct sum of those irreducibles.
    """

    labels: list[Hashable]
    Q: np.ndarray


def split_product(
    layout: BlockLayout, a: Any, b: Any, matrix: Callable[..., np.ndarray], forward_sparse: Callable[..., np.ndarray]
) -> TensorProduct:
    """`matrix` and `forward_sparse` are the methods of a plan on a whole group, in a unitary basis."""
    domain = layout.domain
    dim = domain.find_irrep(a).dim * domain.find_irrep(b).dim
    if dim > _MAX_DIM:
        raise TooLargeError(f"this tensor product has dimension {dim:,}, and the limit is {_MAX_DIM:,}")
    elements, weights = _random_element(domain)
    check_memory(6 * dim * dim * weights.itemsize, "this tensor product")
    left, right = matrix(a, elements), matrix(b, elements)
    summed = np.tensordot(weights[:, None, None] * left, right, (0, 0)).swapaxes(1, 2).reshape(dim, dim)
    values, vectors = np.linalg.eigh(_hermitian(summed))
    summands: dict[Hashable, list[np.ndarray]] = {}
    missing = dim
    spectrum = None if layout.is_partial else forward_sparse(elements, weights)
    for label, size, _ in _small_irreps(layout, dim) if spectrum is None else _near_irreps(layout, spectrum, values):
        if size > missing or label in summands:
            continue
        matrices, summands[label] = matrix(label, elements), []
        own_values, own_vectors = np.linalg.eigh(_hermitian(np.tensordot(weights, matrices, 1)))
        if _distances(own_values, values).max() < _SAME_EIGENVALUE:
            images = vectors[:, np.abs(values - own_values[-1]) < _SAME_EIGENVALUE]
            summands[label] = _chosen(_intertwiners(matrices, own_vectors[:, -1:], left, right, images))
            if not (missing := missing - len(summands[label]) * size):
                break
    found = [] if missing else domain.blocks(label for label in summands if summands[label])
    change = np.concatenate([np.empty((dim, 0)), *(each for irrep in found for each in summands[irrep.label])], axis=1)
    if missing or np.abs(change.conj().T @ change - np.eye(dim)).max() > 1e-8:
        raise SovcError(f"could not separate the summands of {a!r} ⊗ {b!r} on {domain.name} in double precision")
    return TensorProduct([irrep.label for irrep in found for _ in summands[irrep.label]], change)


def _random_element(domain: Domain) -> tuple[np.ndarray, np.ndarray]:
    """Enough elements to act as the whole group does, and weights whose squares add up to 1."""
    generator, count = random.Random(0), min(_SPARE_ELEMENTS + 2 * domain.size.bit_length(), _MOST_ELEMENTS)
    positions = np.array([generator.randrange(domain.size) for _ in range(count)], object)
    weights = np.array([complex(generator.gauss(), generator.gauss()) for _ in range(count)])
    weights = weights if domain.is_complex else weights.real
    return domain.elements_at(as_positions(positions, domain.size, domain.name)), weights / np.linalg.norm(weights)


def _small_irreps(layout: BlockLayout, largest: int) -> Iterator[tuple[Hashable, int, int]]:
    """Those of a partial plan, and then any of the group up to some dimension. On a chain no others are listed."""
    yield from layout.irreps
    if not isinstance(domain := layout.domain, Space):
        yield from (domain.irreps[number] for number in np.flatnonzero(domain.irreps.dims <= largest).tolist())
        return
    chain, vertices = domain.chain, set(domain.chain.irreps(0))
    for _ in range(chain.depth):
        vertices = {above for vertex in vertices for above in chain.induce(vertex) if above.dim <= largest}
    yield from ((vertex.label, vertex.dim, vertex.dim) for vertex in sorted(vertices, key=chain.sort_key))


def _near_irreps(layout: BlockLayout, spectrum: np.ndarray, values: np.ndarray) -> Iterator[Irrep]:
    """Those in which the random element has only eigenvalues that it has in the product."""
    for stack in layout.stacks:
        if stack.dim <= len(values):
            own = np.linalg.eigvalsh(_hermitian(stack.completed(stack.read(spectrum))))
            is_near = _distances(own, values).max(axis=-1) < 1e3 * np.finfo(spectrum.dtype).eps + _SAME_EIGENVALUE
            yield from (layout.irreps[number] for number in np.asarray(stack.numbers)[is_near].tolist())


def _hermitian(matrices: np.ndarray) -> np.ndarray:
    return matrices + matrices.conj().mT


def _distances(numbers: np.ndarray, ascending: np.ndarray) -> np.ndarray:
    """From each number to the nearest of some."""
    above = np.searchsorted(ascending, numbers).clip(max=len(ascending) - 1)
    return np.minimum(np.abs(ascending[above] - numbers), np.abs(ascending[(above - 1).clip(0)] - numbers))


def _growth(matrices: np.ndarray, basis: np.ndarray) -> Iterator[np.ndarray]:
    """Combinations of a basis and its images that give ever larger orthonormal bases, and at last the standard one."""
    dim = len(basis)
    for _ in range(dim):
        if basis.shape[1] == dim:
            break
        images = np.concatenate([basis, *(matrices @ basis)], axis=1)
        new, sizes, mixing = np.linalg.svd(images, full_matrices=False)
        kept = sizes > 0.02 * sizes[0]
        basis = new[:, kept]
        yield mixing[kept].conj().T / sizes[kept]
    yield basis.conj().T


def _intertwiners(
    matrices: np.ndarray, vector: np.ndarray, left: np.ndarray, right: np.ndarray, images: np.ndarray
) -> np.ndarray:
    """For each column of `images`, the intertwining map that sends `vector` to it."""
    *rounds, last = _growth(matrices, vector)
    maps = []
    for image in images.T:
        span = image.reshape(1, left.shape[1], right.shape[1])
        for mixing in rounds:
            own, *others = mixing.reshape(-1, len(span), mixing.shape[1])
            moved = (np.tensordot(part, a @ span @ b.T, (0, 0)) for part, a, b in zip(others, left, right))
            span = sum(moved, np.tensordot(own, span, (0, 0)))
        maps.append(span.reshape(len(span), -1).T @ last)
    return np.array(maps)


def _chosen(maps: np.ndarray) -> list[np.ndarray]:
    """Maps with orthogonal ranges. Each one's first column is the projection of the first unit vector that has one."""
    found = []
    while len(rows := np.flatnonzero((sizes := np.linalg.norm(maps[:, :, 0], axis=0)) > _NONZERO)):
        chosen = np.tensordot(maps[:, rows[0], 0].conj() / sizes[rows[0]], maps, 1)
        maps = maps - chosen @ (chosen.conj().T @ maps)
        found.append(chosen)
    return found
