"""How many points and coefficients a transform may have."""

from typing import Protocol

from sovc.support.errors import TooLargeError
from sovc.support.numbers import describe_count

MAX_POINTS = 1 << 30
"""Positions in the C tables are 32-bit, and a complex point takes two."""
MAX_STREAMED_POINTS = 1 << 33
"""From disk to disk, where no task has a position beyond its own share. The planner's time sets this limit."""

_MAX_MATRIX_DIM = 2**14

ALTERNATIVES = (
    "On a chain of subgroups, `sovc stats --predict` bounds its cost; a homogeneous space of fewer points, or "
    "forward_sparse on a plan with a few irreps, would work, and `sovc transform` takes up to 2^33 points from disk "
    "to disk"
)


class SizedDomain(Protocol):
    name: str
    hint: str
    size: int
    max_points: int


def check_points(domain: SizedDomain) -> None:
    if domain.size > domain.max_points:
        raise TooLargeError(
            f"{domain.name} has {describe_count(domain.size)} points, and the limit is {domain.max_points:,}. "
            f"{ALTERNATIVES}{f'; {domain.hint}' if domain.hint else ''}"
        )


def check_coefficients(domain: SizedDomain, count: int) -> None:
    if count > MAX_POINTS:
        raise TooLargeError(
            f"the chosen blocks of {domain.name} have at least {describe_count(count)} coefficients, and the limit is "
            f"{MAX_POINTS:,}; choose irreps of smaller dimension"
        )


def check_matrix(label: object, dim: int) -> None:
    if dim > _MAX_MATRIX_DIM:
        raise TooLargeError(
            f"the irreducible {label} has dimension {dim:,}; matrices stop at {_MAX_MATRIX_DIM:,}, "
            "and `operator` needs none on S_n, B_n and D_n"
        )
