"""The flat style: the whole transform unrolled, cut into functions that a C compiler can digest."""

from typing import NamedTuple

from sovc.ir.circuit import Circuit
from sovc.ir.counts import count_circuit
from sovc.ir.unroll import unroll_plan
from sovc.planner.planned import Solution
from sovc.targets.c.arithmetic import Arithmetic, arithmetic_of
from sovc.targets.c.schedule import DIRECTIONS
from sovc.targets.c.statements import print_circuit

_NODES_PER_FUNCTION = 250


class Flat(NamedTuple):
    functions: dict[str, list[list[str]]]
    """For each direction, the bodies of its functions."""
    work: int
    executed: dict[str, tuple[int, int]]
    """The real adds and mults of each direction. Unrolled, a diagonal's products by 0 and ±1 fall away."""


def lay_out_flat(solution: Solution) -> Flat:
    forward, inverse = (unroll_plan(solution.planned.direction(way), solution.is_complex) for way in DIRECTIONS)
    arithmetic = arithmetic_of(solution.domain.field)
    (forward_bodies, forward_work), (inverse_bodies, inverse_work) = (
        _cut(each, arithmetic) for each in (forward, inverse)
    )
    executed = {"forward": count_circuit(forward), "inverse": count_circuit(inverse)}
    if solution.size == 1 and solution.counts("inverse").mults and not arithmetic.modulus:
        # The looped style applies this scale of 1 too.
        inverse_bodies = [[f"out[{part}] = FFT_C(1.0) * in[{part}];" for part in range(solution.parts)]]
        executed["inverse"] = 0, solution.parts
    return Flat({"forward": forward_bodies, "inverse": inverse_bodies}, max(1, forward_work, inverse_work), executed)


def _cut(circuit: Circuit, arithmetic: Arithmetic) -> tuple[list[list[str]], int]:
    """Function bodies, and the size of the array that carries values from one to another."""
    reads, writes = [f"in[{i}]" for i in range(circuit.inputs)], [f"out[{i}] = @" for i in range(len(circuit.outputs))]
    return print_circuit(circuit, reads, writes, arithmetic, "fft_real", circuit.values, _NODES_PER_FUNCTION)
