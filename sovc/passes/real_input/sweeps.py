"""A complex sweep for real input, as a sweep on real numbers and a last pass that spells out the spectrum.

Codelets never mix columns. Of two columns that mirror each other, only one is computed, along with all that later
stages make of it. A column that mirrors itself is *folded*: it keeps one real number a row, and its codelet is cut
down to match. So the real program has as many values as the input at every level.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from sovc.ir.circuit import Circuit, assemble
from sovc.ir.interpreter import PlanInterpreter, run_circuit
from sovc.ir.plans import Mirror, Plan, Sweep, compose
from sovc.ir.program import Codelet, Program, Stage, Target, block_starts
from sovc.passes.pipeline import optimise
from sovc.passes.real_input.mirrors import Spelling, find_mirror, fold_column, in_pairs, random_inputs, twins_by_size
from sovc.structures.irreps import Irrep
from sovc.support.segments import run_starts, starts_of

_MAX_POINTS = 1 << 19
"""Finding the mirrors runs the program on NumPy, on a dozen inputs at once."""
_TIDYING = ("drop-permutations", "dead-code", "share-sums", "cancel-terms", "share-products")


@dataclass
class _Columns:
    """Some columns of one irreducible, all stored alike."""

    irrep: int
    spelling: Spelling
    is_folded: bool
    columns: list[int] = field(default_factory=list)

    @property
    def shape(self) -> Irrep:
        return Irrep(self.irrep, len(self.spelling.real) * (1 if self.is_folded else 2), len(self.columns))


def sweep_on_real_input(sweep: Sweep) -> Plan | None:
    """A real plan from the points to the spectrum's (real, imaginary) pairs, or None if too little is mirrored."""
    program, stages = sweep.program, []
    if program.size > _MAX_POINTS:
        return None
    blocks = [_Columns(0, fold_column(np.zeros(1, np.int64), np.ones(1, complex))[1], True, [0])]
    for stage in program.stages:
        real_stage, blocks = _real_stage(stage, blocks)
        if real_stage.output_size > real_stage.input_size:
            return None
        stages.append(real_stage)
    if not stages or (spelling := _spell_spectrum(program, blocks)) is None:
        return None
    real = Program(tuple(stages), stages[-1].irreps, False)
    return compose(replace(sweep, program=real), _spell_out(spelling, real.spectrum_size))


def _real_stage(stage: Stage, sources: list[_Columns]) -> tuple[Stage, list[_Columns]]:
    blocks: dict[tuple[int, bytes], tuple[int, _Columns]] = {}
    codelets = []
    for source in sources:
        codelet = stage.codelets[source.irrep]
        dims = [stage.irreps[target.irrep].dim for target in codelet.targets]
        if source.is_folded:
            circuit, spellings = _fold_codelet(codelet, source.spelling, dims)
        else:
            circuit, spellings = codelet.real_circuit, [(in_pairs(dim), False) for dim in dims]
        targets = []
        for target, kept in zip(codelet.targets, spellings):
            if kept is not None:
                new = len(blocks), _Columns(target.irrep, *kept)
                number, block = blocks.setdefault((target.irrep, kept[0].key()), new)
                targets.append(Target(number, len(block.columns)))
                block.columns += [target.column + column for column in source.columns]
        codelets.append(Codelet(circuit, circuit, tuple(targets)))
    results = [block for _, block in blocks.values()]
    before, after = (tuple(block.shape for block in each) for each in (sources, results))
    return replace(stage, sources=before, irreps=after, codelets=tuple(codelets)), results


def _fold_codelet(
    codelet: Codelet, spelling: Spelling, dims: list[int]
) -> tuple[Circuit, list[tuple[Spelling, bool] | None]]:
    """The circuit on a folded column, and for each target its spelling and whether it is folded, if it is kept."""
    circuit = _from_stored(codelet.real_circuit, spelling)
    reals, starts = run_circuit(circuit, random_inputs(circuit.inputs)), starts_of(np.array(dims))
    columns = np.split(reals[::2] + 1j * reals[1::2], starts[1:-1])
    twins = twins_by_size(np.array([np.square(np.abs(column)).sum(axis=0) for column in columns]))
    outputs, spellings = [], list[tuple[Spelling, bool] | None]()
    for number, (column, twin) in enumerate(zip(columns, twins)):
        mirror = find_mirror(column, columns[twin]) if twin <= number else None
        if mirror is None:
            outputs.append(2 * starts[number] + np.arange(2 * len(column)))
            spellings.append((in_pairs(len(column)), False))
        elif twin == number:
            stored, folded = fold_column(*mirror)
            outputs.append(2 * starts[number] + stored)
            spellings.append((folded, True))
        else:
            spellings.append(None)
    circuit = replace(circuit, outputs=circuit.outputs[np.concatenate(outputs)])
    return optimise(circuit, names=_TIDYING).circuit, spellings


def _from_stored(circuit: Circuit, spelling: Spelling) -> Circuit:
    """A circuit on pairs, after sums that make each coset's pairs from its stored numbers. Zeros are left out."""
    dim, pairs = len(spelling.real), circuit.inputs
    inputs = pairs // 2
    parts = np.stack([spelling.phase, 1j * spelling.sign * spelling.phase * (spelling.imaginary >= 0)], axis=1)
    weights = np.tile(np.stack([parts.real, parts.imag], axis=1), (inputs // dim, 1, 1)).ravel()
    places = np.stack([spelling.real, spelling.imaginary], axis=1)[:, None].repeat(2, axis=1)
    operands = (np.arange(0, inputs, dim)[:, None] + places.ravel()).ravel()
    used = weights.nonzero()[0]

    is_zero, owners = np.ones(circuit.values, bool), circuit.owners
    is_zero[used // 2] = False
    for _, terms in circuit.each_layer():
        is_zero[pairs + owners[terms][~is_zero[circuit.operands[terms]]]] = False
    kept = ~is_zero[circuit.operands]
    return assemble(
        inputs,
        np.concatenate([used // 2, pairs + owners[kept]]),
        np.concatenate([operands[used], inputs + circuit.operands[kept]]),
        np.concatenate([weights[used], circuit.coefficients[kept]]),
        np.concatenate([np.zeros(pairs, np.int64), circuit.steps]),
        inputs + circuit.outputs,
    )


def _spell_spectrum(program: Program, blocks: list[_Columns]) -> Spelling | None:
    """Every coefficient in terms of the real program's outputs, if each missing column mirrors one that is there."""
    spelled: dict[tuple[int, int], Spelling] = {}
    for block, start in zip(blocks, block_starts([block.shape for block in blocks])):
        own, width = block.spelling, len(block.columns)
        for place, column in enumerate(block.columns, start):
            imaginary = np.where(own.imaginary < 0, -1, place + width * own.imaginary)
            spelled[block.irrep, column] = own._replace(real=place + width * own.real, imaginary=imaginary)

    spectra = PlanInterpreter(Sweep(program, None))(random_inputs(program.size).T).T
    places = {
        (number, column): start + column + irrep.columns * np.arange(irrep.dim)
        for number, (irrep, start) in enumerate(zip(program.irreps, block_starts(program.irreps)))
        for column in range(irrep.columns)
    }
    names, squares = list(places), np.square(np.abs(spectra))
    twins = twins_by_size(np.array([squares[rows].sum(axis=0) for rows in places.values()]))
    whole = in_pairs(program.spectrum_size)
    for name, twin in zip(names, twins):
        if (spelling := spelled.get(name)) is None:
            mirror = find_mirror(spectra[places[name]], spectra[places[names[twin]]])
            if mirror is None or names[twin] not in spelled:
                return None
            spelling = spelled[names[twin]].mirrored(*mirror)
        for array, part in zip(whole, spelling):
            array[places[name]] = part
    return whole


def _spell_out(spelling: Spelling, stored: int) -> Mirror:
    """A stored number serves two entries at most, and then one of the two is the stored pair as it is."""
    real, imaginary, sign, phase = spelling
    order = np.lexsort((-sign, real))
    starts = run_starts(real[order])
    own, other = order[starts[:-1]], order[starts[1:] - 1]
    reads = np.stack([real, np.where(imaginary < 0, real, imaginary)], axis=1)[own]
    weights = np.stack([phase, 1j * sign * phase * (imaginary >= 0)], axis=1)[other]
    return Mirror(stored, reads, np.stack([own, other], axis=1), weights, note="conjugate entries")
