"""The flat style: the whole transform unrolled, cut into functions that a C compiler can digest."""

import heapq
from typing import NamedTuple

import numpy as np

from sovc.ir.circuit import Circuit
from sovc.ir.counts import count_circuit
from sovc.ir.unroll import unroll_plan
from sovc.planner.planned import Solution
from sovc.targets.c.arithmetic import Arithmetic, arithmetic_of
from sovc.targets.c.blocks import depth_first_nodes
from sovc.targets.c.schedule import DIRECTIONS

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
    """Function bodies, and the size of the work array that carries values from one to another."""
    order = depth_first_nodes(circuit)
    function = np.empty(circuit.nodes, np.int64)
    function[order] = np.arange(circuit.nodes) // _NODES_PER_FUNCTION
    last_use = np.full(circuit.values, -1)
    np.maximum.at(last_use, circuit.operands, function[circuit.owners])
    last_function = last_use.tolist()

    places: dict[int, list[str]] = {}
    for number, value in enumerate(circuit.outputs.tolist()):
        places.setdefault(value, []).append(f"out[{number}]")
    homes = {value: f"in[{value}]" for value in range(circuit.inputs)}
    bodies = [[f"{place} = in[{value}];" for value in places if value < circuit.inputs for place in places[value]]]
    busy: list[tuple[int, int]] = []
    work = 0
    for number, first in enumerate(range(0, circuit.nodes, _NODES_PER_FUNCTION)):
        nodes = order[first : first + _NODES_PER_FUNCTION]
        for value in (circuit.inputs + node for node in nodes):
            if last_function[value] > number and value not in places:
                if busy and busy[0][0] < number:
                    slot = heapq.heappop(busy)[1]
                else:
                    slot, work = work, work + 1
                heapq.heappush(busy, (last_function[value], slot))
                places[value] = [f"work[{slot}]"]
            if value in places:
                homes[value] = places[value][0]
        bodies.append(_body(circuit, nodes, homes, places, arithmetic))
    return [body for body in bodies if body], work


def _body(
    circuit: Circuit, nodes: list[int], homes: dict[int, str], places: dict[int, list[str]], arithmetic: Arithmetic
) -> list[str]:
    """Values from elsewhere are read from their `homes`, and each node is written to its `places` at once."""
    names: dict[int, str] = {}
    unused: dict[int, str] = {}
    lines, sums = [], arithmetic.sums()
    for node in nodes:
        terms, value = slice(circuit.starts[node], circuit.starts[node + 1]), circuit.inputs + node
        operands = circuit.operands[terms].tolist()
        for operand in operands:
            unused.pop(operand, None)
            if operand not in names:
                names[operand] = f"t{len(names)}"
                lines.append(f"const fft_real {names[operand]} = {homes[operand]};")
        name = names[value] = f"t{len(names)}"
        text = sums.define(name, zip(circuit.coefficients[terms].tolist(), map(names.__getitem__, operands)))
        lines.append(f"const fft_real {name} = {text};")
        lines += [f"{place} = {sums.stored(name)};" for place in places.get(value, ())]
        if value not in places:
            unused[value] = name
    return lines + [f"(void){name};" for name in unused.values()]
