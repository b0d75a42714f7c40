"""Printing the kernel of one shape of block, with exactly the operations that were counted."""

from typing import NamedTuple

from sovc.targets.c.arithmetic import Arithmetic
from sovc.targets.c.blocks import Blocks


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
