"""Young's seminormal form with a parameter q, after Hoefsmit: what a crossing does to two boxes of one partition.

Let the second box have the content of the first plus d. The crossing keeps the order of the two with the coefficient
q^d/[d]. It exchanges them with the coefficient 1 if the first is the higher one, and otherwise with `coupling`.
"""

from functools import lru_cache
from math import prod

from sovc.families.algebras.scalars import Scalar, quantum
from sovc.families.weyl.partitions import Partition


@lru_cache(maxsize=1024, typed=True)
def staying(distance: int, q: Scalar) -> Scalar:
    return q**distance / quantum(distance, q)


@lru_cache(maxsize=1024, typed=True)
def coupling(distance: int, q: Scalar) -> Scalar:
    """The product of the two coefficients of exchange."""
    return quantum(distance - 1, q) * quantum(distance + 1, q) / quantum(distance, q) ** 2


def exchanging(distance: int, q: Scalar) -> Scalar:
    return 1 if distance < 0 else coupling(distance, q)


def corner_norm(shape: Partition, content: int, q: Scalar) -> Scalar:
    """The norm of the edge that adds the corner with this content: its couplings with the boxes in lower rows."""
    lower = (row for row, length in enumerate(shape) if length - 1 - row < content)
    return prod((coupling(content - column + row, q) for row in lower for column in range(shape[row])), start=q**0)
