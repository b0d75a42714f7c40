"""A transform, or a sum of an irreducible's matrices, as a SciPy `LinearOperator`.

SciPy 1.18 and later pass vectors as (..., N) and matrices as (..., N, K). Earlier versions pass a vector as (N,) or
(N, 1), and a matrix as (N, K).
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from sovc.structures.domain import Domain
from sovc.structures.irreps import Irrep
from sovc.structures.letters import SparseAction, WordBasis, sparse_action
from sovc.structures.paths import block_offsets
from sovc.structures.space import Space
from sovc.support.errors import SovcValueError
from sovc.support.extras import require
from sovc.support.progress import track
from sovc.support.resources import check_memory

_Map = Callable[[np.ndarray], np.ndarray]


def linear_operator(forward: _Map, adjoint: _Map, shape: tuple[int, int], dtype: np.dtype) -> Any:
    """`forward` and `adjoint` work along the last axis."""
    rows, columns = shape
    return require("scipy.sparse.linalg", "scipy").LinearOperator(
        shape,
        matvec=partial(_on_vectors, forward, columns),
        rmatvec=partial(_on_vectors, adjoint, rows),
        matmat=partial(_on_columns, forward),
        rmatmat=partial(_on_columns, adjoint),
        dtype=dtype,
    )


def _on_vectors(apply: _Map, length: int, vectors: np.ndarray) -> np.ndarray:
    return _on_columns(apply, vectors) if vectors.shape == (length, 1) else apply(vectors)


def _on_columns(apply: _Map, matrices: Any) -> np.ndarray:
    dense = matrices.toarray() if hasattr(matrices, "toarray") else np.asarray(matrices)
    return apply(dense.swapaxes(-1, -2)).swapaxes(-1, -2)


def word_operator(domain: Domain, irrep: Irrep, elements: np.ndarray, weights: np.ndarray) -> Any:
    """Σ w ρ(g), which applies each element one sparse letter at a time."""
    if weights.ndim > 1:
        raise SovcValueError("operator takes one weight for each element, and no batch")
    if isinstance(domain, Space) and isinstance(chain := domain.chain, WordBasis):
        spelled = [list(chain.factors(element)) for element in elements]
        letters = {each.letters[0].name: each for word in spelled for each in word}
        check_memory(irrep.dim * (200 + 28 * len(letters)), f"the sparse matrices of {irrep.name}")
        blocks, each_letter = block_offsets(chain, chain.find_irrep(irrep.label)), track(letters.items(), "generators")
        matrices = {name: _csr(sparse_action(chain, each, blocks[each.hi]), irrep.dim) for name, each in each_letter}
        words = [[matrices[each.letters[0].name] for each in word] for word in spelled]
    else:
        check_memory(16 * len(elements) * irrep.dim**2, f"the dense matrices of {irrep.name}")
        words = [[domain.matrix(irrep.label, element)] for element in elements]
    apply, transpose = partial(_sum, words, weights), partial(_sum, [[m.T for m in w[::-1]] for w in words], weights)
    dtype = np.result_type(weights, complex if domain.is_complex else float)
    return linear_operator(apply, lambda vectors: transpose(vectors.conj()).conj(), (irrep.dim, irrep.dim), dtype)


def _sum(words: list[list[Any]], weights: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    columns = np.ascontiguousarray(vectors.reshape(-1, vectors.shape[-1]).T)
    terms = (weight * reduce(lambda v, letter: letter @ v, word, columns) for word, weight in zip(words, weights))
    return sum(terms, np.zeros(columns.shape)).T.reshape(vectors.shape)


def _csr(action: SparseAction, dim: int) -> Any:
    width = action.columns.shape[1]
    index = np.int32 if dim * width < 1 << 31 else np.int64
    columns = np.arange(dim, dtype=index).repeat(width).reshape(dim, width)
    values = np.eye(1, width, dtype=action.weights.dtype).repeat(dim, axis=0)
    columns[action.rows], values[action.rows] = action.columns, action.weights
    entries = values.ravel(), columns.ravel(), width * np.arange(dim + 1, dtype=index)
    matrix = require("scipy.sparse", "scipy").csr_array(entries, (dim, dim))
    matrix.eliminate_zeros()
    return matrix
