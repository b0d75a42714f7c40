"""Printing sums as C, with exactly the operations that were counted: a whole circuit, or one shape of block."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sovc.ir.circuit import Circuit
from sovc.targets.c.arithmetic import Arithmetic, Term
from sovc.targets.c.circuit_blocks import Blocks, depth_first_nodes


def print_circuit(
    circuit: Circuit,
    reads: Sequence[str],
    writes: Sequence[str],
    arithmetic: Arithmetic,
    c_type: str,
    registers: int,
    nodes_per_function: int = 0,
) -> tuple[list[list[str]], int]:
    """The bodies of functions that run in turn, and the length of the array `spill` that they need.

    Each input is read once, when first needed, and each output replaces the @ of its write as soon as it exists. When
    more values are live than `registers`, the one whose next use is furthest off waits in `spill`. Left to itself, the
    C compiler takes far longer over that choice.
    """
    starts, operands, weights = (array.tolist() for array in (circuit.starts, circuit.operands, circuit.coefficients))
    order, sums = depth_first_nodes(circuit), arithmetic.sums()
    uses: defaultdict[int, list[int]] = defaultdict(list)
    for turn, node in reversed(list(enumerate(order))):
        for operand in operands[starts[node] : starts[node + 1]]:
            uses[operand].append(turn)
    sinks = defaultdict(list)
    for value, write in zip(circuit.outputs.tolist(), writes):
        sinks[value].append(write)
    bodies: list[list[str]] = []
    lines: list[str] = []
    held: dict[int, str] = {}
    spilled: dict[int, int] = {}
    variables, spare_variables, spare_places = dict[str, None](), list[str](), list[int]()

    def define(value: int, terms: Iterable[Term]) -> None:
        name = held[value] = spare_variables.pop() if spare_variables else f"t{len(variables)}"
        variables[name] = None
        if (text := sums.define(name, terms)) != name:
            lines.append(f"{name} = {text};")
        lines.extend([] if uses[value] or value in sinks else [f"(void){name};"])
        lines.extend(write.replace("@", sums.stored(name)) + ";" for write in sinks.pop(value, ()))

    def release_if_dead(value: int) -> None:
        if not uses[value]:
            spare_variables.append(held.pop(value))
            spare_places.extend([spilled.pop(value)] if value in spilled else [])

    for value in range(circuit.inputs):
        if not uses[value]:
            define(value, [(1, reads[value])])
            release_if_dead(value)
    for turn, node in enumerate(order, 1):
        span = slice(starts[node], starts[node + 1])
        for operand in operands[span]:
            if operand not in held:
                define(operand, [(1, f"spill[{spilled[operand]}]" if operand in spilled else reads[operand])])
        terms = [(weight, held[operand]) for weight, operand in zip(weights[span], operands[span])]
        for operand in operands[span]:
            uses[operand].pop()
            release_if_dead(operand)
        define(circuit.inputs + node, terms)
        release_if_dead(circuit.inputs + node)
        is_end = nodes_per_function > 0 and turn % nodes_per_function == 0 and turn < len(order)
        while len(held) > (0 if is_end else registers):
            latest = max(held, key=lambda value: uses[value][-1])
            if latest not in spilled:
                spilled[latest] = spare_places.pop() if spare_places else len(spilled)
                lines.append(f"spill[{spilled[latest]}] = {sums.stored(held[latest])};")
            spare_variables.append(held.pop(latest))
        if is_end:
            bodies.append([f"{c_type} {', '.join(variables)};", *lines])
            lines, variables, spare_variables = [], {}, []
    return [*bodies, [f"{c_type} {', '.join(variables)};", *lines]], len(spare_places)


class Form(NamedTuple):
    """What a kernel assumes of its blocks. It saves registers, and words of the table."""

    originals: tuple[int, ...]
    """For each constant, the first that equals it up to sign."""
    negated: tuple[bool, ...]
    in_slots: bool
    """Whether no operand is a row of the source or the target."""
    in_place: bool
    """Whether result i takes the slot of input i."""

    @property
    def listed(self) -> list[int]:
        return sorted(set(self.originals))

    def admits(self, other: "Form") -> bool:
        """Whether blocks of the other form have this one too."""
        return self.in_place <= other.in_place and all(
            other.originals[i] == other.originals[first] and (other.negated[i] != other.negated[first]) == negated
            for i, (first, negated) in enumerate(zip(self.originals, self.negated))
        )


class Kernel(NamedTuple):
    """One kind of block, from x0, x1, … and constants c0, c1, … to the values named in `results`."""

    inputs: int
    form: Form
    statements: list[str]
    results: list[str]
    part: int
    """Kernels of one part are compiled together."""


def print_kernel(blocks: Blocks, block: int, form: Form, part: int, arithmetic: Arithmetic) -> Kernel:
    circuit = blocks.circuit
    inputs, nodes = blocks.inputs.of(block).tolist(), blocks.nodes.of(block).tolist()
    names = {value: f"x{i}" for i, value in enumerate(inputs)} | {value: f"t{i}" for i, value in enumerate(nodes)}
    terms = iter(blocks.terms.of(block).tolist())
    numbers = {original: i for i, original in enumerate(form.listed)}
    constants = (f"{'-' * negated}c{numbers[original]}" for original, negated in zip(form.originals, form.negated))
    statements, sums = [], arithmetic.sums()
    for value in nodes:
        node = value - circuit.inputs
        summands: list[tuple[float | str, str]] = []
        for _, term in zip(range(circuit.starts[node], circuit.starts[node + 1]), terms):
            coefficient = circuit.coefficients[term].item()
            summands.append((coefficient if abs(coefficient) == 1 else next(constants), names[circuit.operands[term]]))
        statements.append(f"const fft_vec {names[value]} = {sums.define(names[value], summands)};")
    statements += [f"(void){names[value]};" for value in nodes if blocks.last_step[value] < 0]
    kept = [value for value in nodes if blocks.last_step[value] > blocks.steps[block]]
    results = [sums.stored(names[value]) for value in kept]
    return Kernel(len(inputs), form, statements, results, part)
