"""The flat style: the whole transform unrolled, cut into functions that a C compiler can digest."""

from sovc.ir.counts import count_circuit
from sovc.ir.unroll import unroll_plan
from sovc.planner.planned import Solution
from sovc.targets.c.arithmetic import arithmetic_of
from sovc.targets.c.statements import print_circuit

_NODES_PER_FUNCTION = 250


def lay_out_flat(solution: Solution, direction: str) -> tuple[list[list[str]], int, tuple[int, int]]:
    """The bodies of the functions, the length of the array that carries values between them, and the adds and mults.

    Those are counted anew: unrolled, a diagonal's products by 0 and ±1 fall away.
    """
    arithmetic = arithmetic_of(solution.domain.field)
    if direction == "inverse" and solution.size == 1 and solution.counts(direction).mults and not arithmetic.modulus:
        # The looped style applies this scale of 1 too.
        return [[f"out[{part}] = FFT_C(1.0) * in[{part}];" for part in range(solution.parts)]], 0, (0, solution.parts)
    circuit = unroll_plan(solution.planned.direction(direction), solution.is_complex)
    reads, writes = [f"in[{i}]" for i in range(circuit.inputs)], [f"out[{i}] = @" for i in range(len(circuit.outputs))]
    bodies, work = print_circuit(circuit, reads, writes, arithmetic, "fft_real", circuit.values, _NODES_PER_FUNCTION)
    return bodies, work, count_circuit(circuit)
