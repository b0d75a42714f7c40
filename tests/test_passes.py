"""Each pass keeps the map and does its job; the transpose is the adjoint; unrolling changes nothing."""

from functools import cache

import numpy as np
import pytest
from chains import on_chain

from sovc.ir.circuit import assemble
from sovc.ir.counts import count_circuit, count_program, count_stage, tally
from sovc.ir.interpreter import PlanInterpreter, run_circuit
from sovc.ir.merge import merge_stages
from sovc.ir.plans import Sweep
from sovc.ir.transpose import transpose
from sovc.ir.unroll import unroll_plan
from sovc.names.lookup import find_domain
from sovc.passes import involutions, pipeline
from sovc.passes.cost import cost
from sovc.passes.lower_complex import lower_complex
from sovc.passes.pipeline import PASSES, optimise, realise
from sovc.planner.sov.sweeping import compile_program
from sovc.structures.cosets import coset_products, transversal
from sovc.support.errors import SovcError


def circuit_of(inputs, sums, outputs, steps=None):
    """`sums` lists each node's {operand: coefficient}."""
    terms = [(node, operand, weight) for node, terms in enumerate(sums) for operand, weight in terms.items()]
    owners, operands, weights = (np.array(column) for column in zip(*terms))
    steps = np.zeros(len(sums), int) if steps is None else np.array(steps)
    return assemble(inputs, owners, operands, weights * 1.0, steps, np.array(outputs))


def dense(matrix):
    rows, columns = matrix.shape
    sums = [{column: weight for column, weight in enumerate(row) if weight} for row in matrix]
    return circuit_of(columns, sums, columns + np.arange(rows))


def matrix_of(circuit):
    """Node by node, without the interpreter."""
    values = np.zeros((circuit.values, circuit.inputs), complex)
    values[: circuit.inputs] = np.eye(circuit.inputs)
    for node in range(circuit.nodes):
        terms = slice(*circuit.starts[node : node + 2])
        values[circuit.inputs + node] = circuit.coefficients[terms] @ values[circuit.operands[terms]]
    return values[circuit.outputs]


def assert_computes(circuit, matrix):
    np.testing.assert_allclose(matrix_of(circuit), matrix, rtol=0, atol=1e-13 * max(1, np.abs(matrix).max()))
    computed = circuit.operands >= circuit.inputs
    users, used = circuit.owners[computed], circuit.operands[computed] - circuit.inputs
    assert (np.diff(circuit.steps) >= 0).all()
    assert (np.searchsorted(circuit.layers, used, "right") < np.searchsorted(circuit.layers, users, "right")).all()


def dft(length):
    return np.exp(2j * np.pi * (np.outer(np.arange(length), np.arange(length)) % length) / length)


def random_circuit(seed, is_complex):
    """Few constants and few operands, so that there is much to share and to cancel."""
    random = np.random.default_rng(seed)
    constants = [1, -1, 1, -1, 0.5, -0.5, 2, 3**0.5] + [1j, -1j, 0.6 + 0.8j, 0.3 + 0.4j] * is_complex
    inputs = values = int(random.integers(2, 7))
    sums, steps = [], []
    for step in range(random.integers(1, 5)):
        pool = np.arange(max(0, values - 6), values)
        for _ in range(random.integers(2, 8)):
            operands = random.choice(pool, random.integers(1, min(5, len(pool)) + 1), replace=False)
            sums.append({operand: random.choice(constants) for operand in operands})
            steps.append(step)
        values = inputs + len(sums)
    return circuit_of(inputs, sums, [*random.integers(values, size=3), *range(values - 2, values)], steps)


@cache
def lowered_codelets():
    programs = [compile_program(on_chain(name), disabled=PASSES) for name in ("S5", "D4", "S7/S4", "GL2(4)", "C15")]
    return [codelet.circuit for program in programs for codelet in program.stages[-1].codelets[:6]]


def samples():
    return [random_circuit(seed, seed % 2) for seed in range(120)] + lowered_codelets()


@pytest.mark.parametrize("name", PASSES)
def test_a_pass_keeps_the_map_and_never_adds_an_add(name):
    for circuit in samples():
        result = PASSES[name](circuit)
        assert_computes(result, matrix_of(circuit))
        assert count_circuit(result)[0] <= count_circuit(circuit)[0]


def test_the_pipeline_and_the_real_circuit_keep_the_map():
    for circuit in samples():
        matrix, (result, history) = matrix_of(circuit), optimise(circuit)
        assert_computes(result, matrix)
        assert list(history) == ["lowered", *PASSES]
        assert (history["lowered"], history["share-products"]) == (tally(circuit), tally(result))
        if result.is_complex:
            on_pairs = np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])
            assert_computes(realise(result), on_pairs)


def test_the_transpose_is_the_adjoint_and_the_interpreter_agrees():
    for circuit in samples():
        matrix = matrix_of(circuit)
        assert_computes(transpose(circuit), matrix.conj().T)
        np.testing.assert_allclose(run_circuit(circuit, np.eye(circuit.inputs)), matrix, atol=1e-12)


HADAMARD = np.kron([[1, 1], [1, -1]], np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]]))
JOBS = {
    "dead-code": (circuit_of(2, [{0: 1, 1: 2}, {0: 3, 1: 1}], [3]), (1, 1)),
    "share-sums": (dense(np.array([[1, 2, 3], [2, 4, 6]])), (2, 3)),
    "fast-primes": (dense(dft(257)), (2 * 256 * 8 + 2, None)),
    "split-blocks": (dense(dft(7)), (30, 18)),
    "cancel-terms": (circuit_of(3, [{0: 1, 1: 1}, {0: 1, 1: -1}, {2: 1, 3: 1, 4: 1}], [5]), (1, 1)),
    "share-fan-outs": (circuit_of(4, [{0: 1, 2: 1}, {0: 1, 3: 1}, {1: 1, 4: 1}, {1: 1, 5: 1}], [6, 7]), (3, 0)),
    "share-pairs": (dense(HADAMARD), (24, 0)),
    "fold-scales": (circuit_of(2, [{0: 3}, {1: 3}, {2: 5, 3: 5}], [4]), (1, 1)),
    "share-products": (dense(np.array([[1, 0.3], [1, -0.3]])), (2, 1)),
}


@pytest.mark.parametrize("name", JOBS)
def test_a_pass_does_its_job(name):
    circuit, (adds, mults) = JOBS[name]
    result = PASSES[name](circuit)
    assert_computes(result, matrix_of(circuit))
    assert count_circuit(result)[0] == adds and mults in (None, count_circuit(result)[1])
    assert cost(result) < cost(circuit)


def test_copies_and_sign_changes_are_dropped():
    circuit = circuit_of(2, [{0: 1}, {1: -1}, {2: 1, 3: 1}], [4])
    assert [PASSES[name](circuit).nodes for name in ("drop-identities", "drop-permutations")] == [2, 1]


def test_a_diagonal_plus_a_block_of_rank_one_costs_few_adds():
    random = np.random.default_rng(1)
    matrix = np.diag(random.uniform(1, 2, 8)) + np.outer(random.uniform(1, 2, 8), random.uniform(1, 2, 8))
    result = optimise(dense(matrix)).circuit
    assert_computes(result, matrix)
    assert count_circuit(result)[0] <= 32


def test_rounding_in_a_small_constant_is_not_passed_on_to_a_large_one():
    matrix = np.array([[1e-3 * (1 + 1e-13), 1], [2e-3, 2]])
    result = PASSES["share-pairs"](dense(matrix))
    assert count_circuit(result)[0] == 1
    np.testing.assert_allclose(matrix_of(result), matrix, rtol=0, atol=1e-15)


def test_real_and_imaginary_constants_cost_half_of_a_general_one():
    counts = [count_circuit(lower_complex(circuit_of(1, [{0: c}], [1]))) for c in (1j, 2 + 0j, 2j, 2 + 3j)]
    assert counts == [(0, 0), (0, 2), (0, 2), (2, 4)]
    assert count_circuit(realise(circuit_of(1, [{0: (1 + 1j) / 2**0.5}], [1]))) == (2, 2)


@pytest.mark.parametrize("prime", [3, 5, 7, 11, 13, 41, 83, 97, 107])
def test_a_prime_dft_is_found_in_any_order_and_under_any_twiddles(prime):
    random = np.random.default_rng(prime)
    rows, columns = np.exp(2j * np.pi * random.random((2, prime)))
    matrix = rows[:, None] * dft(prime)[random.permutation(prime)][:, random.permutation(prime)] * columns
    result = optimise(dense(matrix)).circuit
    assert_computes(result, matrix)
    assert cost(result)[0] <= (prime - 1) * (prime + 3) * 3 + (prime - 1) ** 2 + 10 * 2 * prime


@pytest.mark.parametrize("prime", [7, 97])
def test_a_block_that_is_only_nearly_symmetric_keeps_its_map(prime):
    matrix = dft(prime)
    matrix[2, 3] *= 1 + 1e-10
    assert_computes(optimise(dense(matrix)).circuit, matrix)


def test_a_real_block_with_a_mirror_symmetry_is_halved():
    random = np.random.default_rng(2)
    matrix = random.normal(size=(6, 6))
    matrix = (matrix + matrix[::-1, ::-1]) * random.uniform(1, 2, 6)
    result = PASSES["split-blocks"](dense(matrix))
    assert_computes(result, matrix)
    assert count_circuit(result)[0] == 24


def definition(space, program):
    chain = space.chain
    elements = coset_products(chain, [transversal(chain, stage.words) for stage in program.stages])
    return np.array([np.concatenate([chain.matrix(v, g).ravel() for v in chain.irreps(chain.depth)]) for g in elements])


@pytest.mark.parametrize("name", PASSES)
@pytest.mark.parametrize("group", ["D3", "SL2(3)"])
def test_disabling_a_pass_still_gives_the_transform(group, name):
    space = on_chain(group)
    program = compile_program(space, disabled=[name], history=(history := {}))
    matrix = definition(space, program)
    identity = np.eye(space.size, dtype=matrix.dtype)
    assert name not in history
    np.testing.assert_allclose(PlanInterpreter(Sweep(program, None))(identity), matrix, atol=1e-13)
    np.testing.assert_allclose(PlanInterpreter(Sweep(program, None, True))(identity), matrix.conj().T, atol=1e-13)


@pytest.mark.parametrize("name", ["S9/S6", "B8/B5"])
def test_carrying_scales_saves_mults_on_a_space_and_keeps_both_maps(name):
    space = on_chain(name)
    carried, plain = compile_program(space, history=(history := {})), compile_program(space, disabled=["carry-scales"])
    before, after = count_program(plain), count_program(carried)
    assert (history["share-products"][:2], history["carry-scales"][:2]) == (
        (before.adds, before.mults),
        (after.adds, after.mults),
    )
    assert after.adds == before.adds and after.mults < 0.9 * before.mults
    values = np.random.default_rng(5).normal(size=(2, space.size))
    for adjoint in (False, True):
        np.testing.assert_allclose(
            PlanInterpreter(Sweep(carried, None, adjoint))(values),
            PlanInterpreter(Sweep(plain, None, adjoint))(values),
            atol=1e-12,
        )


def test_an_unknown_pass_is_refused():
    with pytest.raises(SovcError, match=r"no pass 'fold'.*fold-scales"):
        compile_program(find_domain("S3"), disabled=["fold"])


@pytest.mark.parametrize("group", ["D4", "S6/S3", "GL2(3)"])
def test_merging_and_unrolling_keep_the_map_and_the_counts(group):
    program = compile_program(on_chain(group))
    counts, (lower, upper) = count_program(program), program.stages[-2:]
    merged, apart = count_stage(merge_stages(lower, upper)), count_stage(lower) * upper.cosets + count_stage(upper)
    assert (merged.adds, merged.mults) == (apart.adds, apart.mults)

    random = np.random.default_rng(3)
    sweep, reals = Sweep(program, None), random.normal(size=program.size * program.parts)
    values = reals.view(complex) if program.is_complex else reals
    expected = PlanInterpreter(sweep)(values[None])[0]
    model, real = unroll_plan(sweep), unroll_plan(sweep, program.is_complex)
    np.testing.assert_allclose(run_circuit(model, values[:, None])[:, 0], expected, atol=1e-12)
    np.testing.assert_allclose(run_circuit(real, reals[:, None])[:, 0].view(values.dtype), expected, atol=1e-12)
    assert count_circuit(model) + count_circuit(real) == (
        counts.adds,
        counts.mults,
        counts.real_adds,
        counts.real_mults,
    )


def test_two_compilations_are_identical_whatever_was_compiled_before():
    def listing(group):
        circuits = [c.real_circuit for stage in compile_program(on_chain(group)).stages for c in stage.codelets]
        return [
            array.tobytes() for c in circuits for array in (c.starts, c.operands, c.coefficients, c.steps, c.outputs)
        ]

    groups, runs = ["D4", "GL2(4)", "C45", "C15"], []
    for order in (groups, groups[::-1]):
        pipeline._run_once.cache_clear()
        involutions._search.cache_clear()
        runs.append({group: listing(group) for group in order})
    assert runs[0] == runs[1]


@pytest.mark.parametrize("length", [16, 64, 256])
def test_powers_of_two_come_near_split_radix(length):
    counts = count_program(compile_program(on_chain(f"C{length}")))
    assert counts.real_adds + counts.real_mults <= 1.2 * (4 * length * np.log2(length) - 6 * length + 8)
