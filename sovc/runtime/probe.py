"""The rounding error of a transform, measured on normal noise."""

import random
from math import inf

import numpy as np

from sovc.names.problem import Problem
from sovc.runtime.engine import Engine
from sovc.structures.limits import MAX_POINTS
from sovc.support.arrays import as_positions
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.resources import check_memory

_DEFAULT_TOLERANCES = {"float64": 1e-6, "float32": 1e-3}
_SAFE_ROUNDINGS = 1000
"""In a unitary basis of a group every step keeps lengths, and a round trip costs a few roundings at any size."""
_CHEAP_PROBE = 1 << 20
_SAMPLES = 8
_LARGEST_SAMPLED = 4096
_SKIP = "tolerance=inf (--tolerance inf) leaves this check out"


def needs_probe(problem: Problem) -> bool:
    domain, tolerance = problem.domain, _tolerance(problem)
    if domain.field.is_exact or tolerance == inf:
        return False
    is_safe = domain.group and domain.is_unitary and tolerance >= _SAFE_ROUNDINGS * np.finfo(problem.dtype).eps
    return not is_safe or (problem.dtype == np.float32 and domain.size <= _CHEAP_PROBE)


def check_room(problem: Problem) -> None:
    subject, size = f"measuring the rounding error of {problem.domain.name}", problem.domain.size
    if problem.is_streamed and size > MAX_POINTS:
        raise TooLargeError(f"{subject} takes a transform in memory, of at most {MAX_POINTS:,} points; {_SKIP}")
    if _CHEAP_PROBE < size <= MAX_POINTS:
        check_memory((2 * size + problem.irreps.size) * problem.value_type.itemsize, subject, _SKIP)


def check_round_trip(problem: Problem, engine: Engine) -> None:
    """The error is ‖inverse(forward(f)) − f‖ / ‖f‖. With some blocks only, f is the noise that they describe."""
    check_room(problem)
    size, dtype = problem.domain.size, problem.value_type
    rows = 4 if size < 1024 else 1
    noise = np.random.default_rng(0).standard_normal((rows, size * (1 + (dtype.kind == "c"))), problem.dtype)
    back, spectra = noise.view(dtype), np.empty((rows, problem.irreps.size), dtype)
    for _ in range(1 + (problem.irreps.size < size)):
        probe, back = back, np.empty_like(back)
        engine.run("forward", probe, spectra)
        engine.run("inverse", spectra, back)
    with np.errstate(all="ignore"):
        back -= probe
        _check(problem, "a round trip", float(np.linalg.norm(back) / np.linalg.norm(probe)))


def check_matrices(problem: Problem) -> None:
    """For a partial plan that may never run a transform. Rounding shows as a failure of ρ(g) to be linear."""
    domain, generator = problem.domain, random.Random(0)
    positions = np.array([generator.randrange(domain.size) for _ in range(_SAMPLES)], object)
    elements = domain.elements_at(as_positions(positions, domain.size, domain.name))
    for irrep in [each for each in problem.irreps if each.dim <= _LARGEST_SAMPLED][-_SAMPLES:]:
        vectors = np.random.default_rng(0).standard_normal((irrep.dim, 1)) * [0.7, 1]
        images = np.concatenate([domain.act(irrep.label, element, vectors) for element in elements])
        _check(problem, "a matrix", np.abs(images @ [1, -0.7]).max() / (np.abs(images).max() or 1))


def _check(problem: Problem, subject: str, error: float) -> None:
    tolerance, domain = _tolerance(problem), problem.domain
    if not error <= tolerance:
        found = f"has a relative error of {error:.1e}" if np.isfinite(error) else "leaves the range of the numbers"
        weakness = next((each.weakness for each in getattr(domain, "factors", [domain]) if each.weakness), "")
        options = ["float64"] * (problem.dtype == np.float32) + ["other parameters"] * (domain.group is None)
        raise SovcValueError(
            f"{subject} on {domain.name} in {problem.dtype} {found}, and the tolerance is {tolerance:g}; "
            f"{weakness and f'{weakness}; '}try {' or '.join([*options, 'a larger tolerance'])}"
        )


def _tolerance(problem: Problem) -> float:
    return problem.tolerance or _DEFAULT_TOLERANCES[problem.dtype.name]
