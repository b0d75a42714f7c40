"""Young's seminormal form: the basis of the orthogonal form, with each vector stretched so that entries are rational.

Let T have the number i − 1 in a higher row than i, let T' be T with the two exchanged, and let r be the content of i
minus that of i − 1 in T. Then s_i v_T = v_T / r + v_T' and s_i v_T' = (1 − 1/r²) v_T − v_T' / r. The vectors stay
orthogonal. The squared length of each, its *norm*, is a product with one factor for each edge of its path.
"""

from fractions import Fraction
from functools import cache

from sovc.families.weyl import branching
from sovc.families.weyl.partitions import Partition
from sovc.structures.diagram import Vertex


@cache
def edge_norms(kind: str, lower_kind: str, vertex: Vertex) -> tuple[Fraction, ...]:
    """The factor of each edge below a vertex. A half of a split shape adds two tableaux, which doubles the norm."""
    shape, tableaux = branching.shape_of(kind, vertex), 2 if branching.exchange_eigenvalue(kind, vertex) else 1
    boxes = (branch.box for branch in branching.branches(kind, lower_kind, vertex))
    return tuple(tableaux * _norm_of_corner(shape[box.side], box.content) for box in boxes)


def _norm_of_corner(shape: Partition, content: int) -> Fraction:
    """The product of 1 − 1/r² over the boxes in the rows under a corner, at the axial distances r."""
    norm = Fraction(1)
    for row, length in enumerate(shape):
        nearest, farthest = content - (length - 1 - row), content + row
        if nearest > 0:  # The product along a row telescopes.
            norm *= Fraction((nearest - 1) * (farthest + 1), nearest * farthest)
    return norm
