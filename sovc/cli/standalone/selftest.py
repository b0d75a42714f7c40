"""A C program that checks a build. Its expected values come from the representing matrices, not from the plan.

They are the forward transform of a function on a few points, read at a few coefficients, and in a unitary basis the
inverse of a spectrum on those coefficients, read at those points.
"""

from collections.abc import Sequence
from math import gcd

import numpy as np

from sovc.planner.planned import Solution
from sovc.support.progress import track
from sovc.support.segments import run_heads
from sovc.support.version import VERSION
from sovc.targets.c.render import render, with_prefix

_POINTS = 48
_BLOCKS = 48
_ROWS = 16
_COLUMNS = 4
_TOLERANCES = {"float64": 1e-12, "float32": 2e-5}
_SKEW = 1000
"""How much more rounding is allowed in a basis that is not unitary."""


def write_selftest(solution: Solution, dtype: str, stem: str, command: str) -> str:
    domain, irreps = solution.domain, solution.irreps
    positions = _sample_positions(domain.size)
    elements = domain.elements_at(positions)
    weights = domain.weights(irreps) if domain.is_unitary else np.ones(len(irreps))
    places, scales, entries = [], [], []
    for number in track(_spread(len(irreps), _BLOCKS), "working out the self-test"):
        label, dim, width = irreps[number]
        rows, columns = _spread(dim, _ROWS), _spread(width, _COLUMNS)
        units = domain.embed(label, np.equal.outer(np.arange(width), columns).astype(float))
        entries.append(np.stack([domain.act(label, element, units)[rows].ravel() for element in elements]))
        places += [int(irreps.starts[number]) + row * width + column for row in rows for column in columns]
        scales += [weights[number]] * (len(rows) * len(columns))
    matrix = np.hstack(entries)
    banner = render("selftest_banner.j2", version=VERSION, command=command, stem=stem)
    if domain.field.modulus:
        values = -(domain.field.array(np.arange(1, len(positions) + 1)) ** 23)
        given, expected = (each.unsigned().ravel().tolist() for each in (values, values[None] @ matrix))
        rows_of = {"given_points": zip(positions.tolist(), given), "expected_spectrum": zip(places, expected)}
        return banner + with_prefix(render("modular_selftest.c.j2", samples=rows_of), stem)
    function, spectrum = _weights(len(positions), domain.is_complex), _weights(len(places), domain.is_complex)
    samples = {
        "given_points": _rows(positions.tolist(), function),
        "expected_spectrum": _rows(places, function @ matrix),
    }
    if domain.is_unitary:
        samples["given_spectrum"] = _rows(places, spectrum)
        samples["expected_points"] = _rows(positions.tolist(), matrix.conj() @ (spectrum * scales))
    heads = np.flatnonzero(run_heads(weights))
    code = render(
        "selftest.c.j2",
        samples=samples,
        is_unitary=domain.is_unitary,
        runs=zip(np.add.reduceat(irreps.lengths, heads).tolist(), weights[heads].tolist()),
        dtype=dtype,
        tolerances={name: limit * (1 if domain.is_unitary else _SKEW) for name, limit in _TOLERANCES.items()},
    )
    return banner + with_prefix(code, stem)


def _spread(count: int, most: int) -> list[int]:
    """Up to `most` numbers below `count`, evenly spaced from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round()).astype(int).tolist()


def _sample_positions(size: int) -> np.ndarray:
    stride = next(step for step in range(int(0.618 * size) + 1, 2 * size + 1) if gcd(step, size) == 1)
    return np.arange(min(size, _POINTS)) * stride % size


def _weights(count: int, is_complex: bool) -> np.ndarray:
    """Assorted odd multiples of 1/1024, which are exact in any precision."""
    real, imaginary = ((2 * (np.arange(1, count + 1) ** 2 * step % 1021) - 1021) / 1024 for step in (389, 631))
    return real + 1j * imaginary if is_complex else real


def _rows(places: Sequence[int], values: np.ndarray) -> list[tuple[int, float, float]]:
    return [(place, complex(value).real, complex(value).imag) for place, value in zip(places, values)]
