"""A plan as text with one operation a line, so that `grep -c` can count it. The text is also valid Python."""

import re
from collections.abc import Iterator
from itertools import count, pairwise

from sovc.ir.circuit import Circuit
from sovc.ir.counts import count_circuit
from sovc.ir.unroll import unroll_plan
from sovc.planner.planned import Solution
from sovc.structures.domain import Domain
from sovc.support.errors import TooLargeError
from sovc.support.version import VERSION

MAX_LISTED_OPERATIONS = 4_000_000


def check_listing(domain: Domain, operations: int = 0) -> None:
    """Refuse what is too long to list. Call it before planning, too: the size alone often decides."""
    if max(domain.size - 1, operations) > MAX_LISTED_OPERATIONS:
        raise TooLargeError(
            f"{domain.name} is too large for a listing, which takes up to {MAX_LISTED_OPERATIONS:,} operations; "
            "its C can be counted with a number class"
        )


def listing(solution: Solution, command: str = "") -> Iterator[str]:
    """The lines of the forward transform, each with its line end. `command` is quoted in the opening comment.

    In a complex basis the values are complex, as `adds` and `mults` count them.
    """
    counts = solution.counts()
    check_listing(solution.domain, counts.adds + counts.mults)
    circuit = unroll_plan(solution.planned.forward)
    # Unrolled, a diagonal's products by ±1 fall away, so the heading counts the lines themselves.
    return _lines(_heading(solution, command, *count_circuit(circuit)), circuit)


def _heading(solution: Solution, command: str, adds: int, mults: int) -> Iterator[str]:
    domain = solution.domain
    yield f"A straight-line program from sovc {VERSION}, format 1" + (f": {command}" if command else "")
    yield domain.describe()
    yield f"The forward transform on the {domain.chain_name} chain: {adds} adds and {mults} mults."
    yield "To recount the adds:  grep -c ' [-+] ' FILE"
    yield "To recount the mults: grep -c ' [*] ' FILE"
    yield "Each line sets one value, once: to a sum, a difference, a constant times a value, a copy, a negation or 0."
    numbers = "real or complex" if not solution.is_complex else "complex"
    if modulus := domain.field.modulus:
        numbers = "integer"
        yield f"All arithmetic is modulo {modulus}; over the integers, the results are right up to multiples of it."
    yield f"x holds the function's {solution.size} {numbers} values, with the points in their default order."
    yield f"y receives {solution.spectrum_size} coefficients, in row-major blocks (first coefficient, shape, label):"
    for start, irrep in zip(solution.irreps.starts.tolist(), solution.irreps):
        yield f"  {start} {irrep.dim}x{irrep.columns} {irrep.label!r}"


def comment_line(text: str) -> str:
    """A comment that stays on its line, and that the counting patterns cannot match."""
    plain = re.sub(r"[^ -~]", "?", text)
    return re.sub(r"(?<= )([-+*])(?= )", r"(\1)", f"# {plain}") + "\n"


def _lines(heading: Iterator[str], circuit: Circuit) -> Iterator[str]:
    yield from map(comment_line, heading)
    names = [f"x[{place}]" for place in range(circuit.inputs)]
    fresh = (f"t{number}" for number in count())
    starts, operands, coefficients = circuit.starts.tolist(), circuit.operands.tolist(), circuit.coefficients.tolist()
    for start, end in pairwise(starts):
        added: list[str] = []
        subtracted: list[str] = []
        for operand, coefficient in zip(operands[start:end], coefficients[start:end]):
            name = names[operand]
            if coefficient not in (1, -1):
                name = next(fresh)
                yield f"{name} = {_constant(coefficient)} * {names[operand]}\n"
            (subtracted if coefficient == -1 else added).append(name)
        if not added:
            added.append(next(fresh))
            yield f"{added[0]} = {f'-{subtracted.pop()}' if subtracted else 0}\n"
        total = added[0]
        for sign, others in (("+", added[1:]), ("-", subtracted)):
            for other in others:
                earlier, total = total, next(fresh)
                yield f"{total} = {earlier} {sign} {other}\n"
        names.append(total)
    for place, value in enumerate(circuit.outputs.tolist()):
        yield f"y[{place}] = {names[value]}\n"


def _constant(value: complex) -> str:
    """The shortest text that reads back as the same number."""
    return f"({value.real!r}{value.imag:+}j)" if value.imag else repr(value.real)
