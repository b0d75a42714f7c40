"""The rule for the real form of any domain: a complex plan on real data, and a change of basis in each block.

Where the complex plan has a real half, and the changes are sparse, they become one sparse real matrix after that half.
Otherwise the whole complex plan runs. A small plan is unrolled, which leaves out all arithmetic on zeros.
"""

import numpy as np

from sovc.ir.plans import Gather, Identity, OnReals, Plan, Tensor, compose
from sovc.passes.fuse import TILE_VALUES, fused
from sovc.planner.choosing import Planner
from sovc.planner.planned import Planned, Request, unitary
from sovc.planner.rules.half_spectra import Half, half_spectrum
from sovc.planner.rules.matrices import Entries, entries_of, matrix_plan, sparse_plan, summed
from sovc.planner.rules.packed_dft import with_zero_parts
from sovc.planner.rules.steps import side_by_side
from sovc.structures.folded import Folded
from sovc.structures.irreps import Irreps
from sovc.structures.real.form import RealForm
from sovc.support.resources import check_memory
from sovc.support.segments import concatenated_ranges, rank_in_run, starts_of

_Changes = dict[int, tuple[np.ndarray, np.ndarray]]
"""The new bases of the rows and of the columns, for each block that has them."""
_MOST_TERMS = 40
"""For each entry of a block, on average."""
_PLANNING_BYTES = 100


def plan_real_form(form: RealForm, request: Request, planner: Planner) -> Planned | None:
    if isinstance(form.base, Folded):  # Its own rule is real throughout.
        return None
    check_memory(_PLANNING_BYTES * form.size, f"planning the real form of {form.name}")
    irreps, source, request = (
        form.blocks(request.labels),
        form.base.blocks(request.labels),
        request._replace(order="default"),
    )
    numbers = form.kept if request.labels is None else np.arange(len(irreps))
    wide = np.flatnonzero((source.dims[numbers] > 1) | (not form.is_regular)).tolist()
    found = ((block, *form.change(irreps.label(block))) for block in wide)
    changes = {block: (rows, columns) for block, rows, columns, _ in found if rows is not None and columns is not None}
    # The real parts of a block's entries come first, and then the imaginary ones if it has room for them.
    lengths = irreps.lengths // np.minimum(form.commutants(irreps), 2)
    blocks = np.repeat(np.arange(len(irreps)), irreps.lengths)
    is_imaginary, entries = np.divmod(rank_in_run(blocks), lengths[blocks])
    terms = sum(int(np.count_nonzero(rows)) * int(np.count_nonzero(columns)) for rows, columns in changes.values())
    half = None
    # For a few blocks, the complex plan that computes only those is cheaper than half of all.
    if terms <= _MOST_TERMS * irreps.size and 2 * irreps.size > form.base.irreps.size:
        half = half_spectrum(form.base, request._replace(labels=None), planner)
    if half is not None:
        starts = form.base.irreps.starts[
            numbers if request.labels is None else sorted(map(form.base.number, request.labels))
        ]
        plan = _from_half(half, irreps, starts, changes, starts[blocks] + entries, is_imaginary > 0, request)
    else:
        changed, starts = _changed_bases(source, numbers, changes, request)
        whole = OnReals(compose(planner.plan(form.base, request).forward, changed))
        parts = Gather(2 * (starts[blocks] + entries) + is_imaginary, whole.outputs, note="real and imaginary parts")
        plan = compose(with_zero_parts(form.size), whole, parts)
    note = f"real form, {form.name}"
    forward = fused(plan, note) if form.size <= 2 * TILE_VALUES else compose(plan, note=note)
    return unitary(forward, form, irreps)


def _from_half(
    half: Half,
    irreps: Irreps,
    starts: np.ndarray,
    changes: _Changes,
    places: np.ndarray,
    is_imaginary: np.ndarray,
    request: Request,
) -> Plan:
    """But for the `changes`, each output is a part of the complex entry at its place. Blocks begin at `starts`."""
    packed, phases = half
    if not changes and phases is None:
        own = packed.at(places)
        negated = own.negated & is_imaginary
        index = np.where(is_imaginary, own.imaginary, own.real)
        return compose(packed.plan, Gather(index, packed.plan.outputs, negated if negated.any() else None))
    plain = np.delete(np.arange(len(irreps)), list(changes))
    outputs = concatenated_ranges(irreps.starts[plain], irreps.lengths[plain])
    # Each output is the real part of a combination of complex entries.
    terms = [Entries(outputs, places[outputs], np.where(is_imaginary[outputs], -1j, 1))]
    for block, (rows, columns) in changes.items():
        left, right = entries_of(rows.conj().T), entries_of(columns.T)
        outputs = irreps.starts[block] + np.add.outer(left.rows * columns.shape[1], right.rows).ravel()
        entries = starts[block] + np.add.outer(left.columns * len(columns), right.columns).ravel()
        terms.append(Entries(outputs, entries, weights := np.outer(left.values, right.values).ravel()))
        if irreps.dims[block] > len(rows):
            terms.append(Entries(outputs + irreps.lengths[block] // 2, entries, -1j * weights))
    outputs, entries, weights = map(np.concatenate, zip(*terms))
    own, weights = packed.at(entries), weights if phases is None else weights * phases[entries]
    values = np.concatenate([weights.real, np.where(own.negated, weights.imag, -weights.imag)])
    matrix = Entries(np.tile(outputs, 2), np.concatenate([own.real, own.imaginary]), values)
    matrix = summed(matrix.at(matrix.columns >= 0), packed.plan.outputs)
    return compose(packed.plan, sparse_plan(matrix, irreps.size, packed.plan.outputs, request.disabled))


def _changed_bases(source: Irreps, numbers: np.ndarray, changes: _Changes, request: Request) -> tuple[Plan, np.ndarray]:
    """The plan that changes the complex blocks, and where those with these numbers start after it."""
    lengths, done = np.array(source.lengths), 0
    parts: list[Plan] = []
    for block, (rows, columns) in changes.items():
        change = Tensor((matrix_plan(rows.conj().T, request.disabled), matrix_plan(columns.T, request.disabled)))
        parts += [Identity(int(source.starts[numbers[block]]) - done), change]
        done, lengths[numbers[block]] = int(source.starts[numbers[block] + 1]), change.outputs
    return side_by_side([*parts, Identity(source.size - done)], note="real bases"), starts_of(lengths)[numbers]
