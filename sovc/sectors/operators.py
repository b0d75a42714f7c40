"""The kinds of operator that users hold: their checks, and the way from each to its blocks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sovc.sectors.actions import OrbitAction
from sovc.sectors.blocks import dense_block, sparse_basis, sparse_block
from sovc.sectors.cells import TOLERANCE, check_close
from sovc.sectors.layout import SectorLayout
from sovc.sectors.terms import SiteOperator
from sovc.support.arrays import as_numbers
from sovc.support.errors import SovcValueError
from sovc.support.extras import require


def block_maker(layout: SectorLayout, operator: Any, check: bool, hermitian: bool) -> Callable[[int], Any]:
    """A function from an irreducible's number to its block. What the blocks share is done once."""
    action = layout.action
    if isinstance(operator, SiteOperator):
        if operator.action is not action:
            raise SovcValueError("H comes from the operator method of another symmetry; call that of this one")
        if check:
            operator.check(hermitian)
        return partial(sparse_block, layout, rows=operator.seed_rows)
    is_sparse, is_linear_operator = hasattr(operator, "tocsr"), hasattr(operator, "matvec")
    if not is_sparse and not is_linear_operator:
        operator = as_numbers(operator, "H")
    if operator.shape != (action.size, action.size):
        raise SovcValueError(f"H has shape {operator.shape}; expected {action.size} rows and columns")
    if check:
        _probe(action, operator, hermitian)
    if is_linear_operator:
        return partial(_lazy_block, layout, operator)
    rows = (operator.tocsr() if is_sparse else operator)[action.seeds]
    rows = rows.astype(complex) if (rows.data if is_sparse else rows).imag.any() else rows.real.astype(float)
    if not is_sparse:
        return partial(dense_block, layout, rows=rows)
    sparse, traced = require("scipy.sparse", "scipy"), action.through_seeds(rows)
    kind = sparse.csr_matrix if sparse.isspmatrix(operator) else sparse.csr_array
    return lambda number: kind(sparse_block(layout, number, traced))


def _lazy_block(layout: SectorLayout, operator: Any, number: int) -> Any:
    wrap = require("scipy.sparse.linalg", "scipy").aslinearoperator
    basis = sparse_basis(layout, number, 0, in_frame=True)
    return wrap(basis.conj().T) @ wrap(operator) @ wrap(basis)


def _probe(action: OrbitAction, operator: Any, hermitian: bool) -> None:
    dtype = np.dtype(operator.dtype)
    allowed = max(TOLERANCE, 100 * np.finfo(dtype).eps if dtype.kind in "fc" else 0)
    v, w = np.random.default_rng(0).standard_normal((2, action.size))
    image = operator @ v
    if not np.isfinite(image).all():
        raise SovcValueError("H has entries that are not finite")
    for number in range(len(action.group.elements)):
        moved, moved_image = action.moved(v[None], number)[0], action.moved(image[None], number)[0]
        check_close(operator @ moved, moved_image, f"H does not commute with generator {number}", allowed)
    if hermitian:
        products = np.vdot(w, image), np.vdot(operator @ w, v)
        check_close(*products, "H is not Hermitian, as eigenvalues needs", allowed, float(np.linalg.norm(image)))
