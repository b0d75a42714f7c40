"""Groups given by their Cayley tables."""

import pickle
from itertools import permutations

import numpy as np
import pytest

import sovc
from sovc.families.portable import describe_points
from sovc.names.files.recognition import group_file
from sovc.names.lookup import find_domain
from sovc.support.errors import SovcValueError

LOOP = [[0, 1, 2, 3, 4], [1, 0, 3, 4, 2], [2, 4, 0, 1, 3], [3, 2, 4, 0, 1], [4, 3, 1, 2, 0]]


def shuffled_table(n):
    """The table of S_n, with its elements in no order, so that the identity is not first."""
    elements = np.random.default_rng(0).permutation(list(permutations(range(n))))
    numbers = {tuple(g): i for i, g in enumerate(elements)}
    return np.array([[numbers[tuple(g[h])] for h in elements] for g in elements])


def test_point_i_is_row_i():
    table = shuffled_table(4)
    fft = sovc.plan({"kind": "table", "table": table})
    assert [irrep.dim for irrep in fft.irreps] == [1, 1, 2, 3, 3]
    assert fft.elements().tolist() == [[i] for i in range(24)]
    assert (fft.index(7), fft.index([7]), fft.index([7, 2]).tolist()) == (7, 7, [7, 2])
    f, h = np.random.default_rng(1).standard_normal((2, 24))
    assert np.allclose(fft.convolve(f, h), np.bincount(table.ravel(), np.outer(f, h).ravel()))
    for label, block in fft.blocks(fft.forward(f)).items():
        rho = np.array([fft.matrix(label, i) for i in range(24)])
        assert np.allclose(rho[:, None] @ rho, rho[table])
        assert np.allclose(block, np.tensordot(f, rho, 1))
    assert pickle.loads(pickle.dumps(fft)).basis_id == fft.basis_id


def test_chains_spaces_and_pinned_files():
    table = shuffled_table(5)
    space = find_domain({"kind": "table", "table": table.tolist()})
    assert [irrep.dim for irrep in space.irreps] == [1, 1, 4, 4, 5, 5, 6]
    assert find_domain(group_file(space)).basis_key == space.basis_key == "numerical 1 8a7efcaa2c6418308766ce4cd897a823"
    points, arguments = describe_points(space)
    assert points(**arguments).index([[5], [9]]).tolist() == [5, 9]
    involution = next(i for i in range(120) if table[i, i] == space.identity[0] != i)
    assert find_domain({"kind": "table", "table": table, "chain": [[involution]], "subgroup": 1}).size == 60
    assert find_domain({"kind": "table", "table": table, "subgroup": [involution]}).size == 60
    assert [irrep.dim for irrep in find_domain({"kind": "table", "table": [[0]]}).irreps] == [1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "no key 'table'"),
        ([], "is empty"),
        ([[0, 1], [1]], r"not square.*table\[1\] has 1"),
        ([[0, 1], [1, "e"]], r"table\[1\]\[1\] is 'e'"),
        ([[1, 2], [2, 1]], r"table\[0\]\[1\] is 2.*0-based"),
        ([[0, 1], [1, 1]], r"table\[1\]\[0\] and table\[1\]\[1\] are both 1"),
        ([[0, 1], [0, 1]], r"table\[0\]\[0\] and table\[1\]\[0\] are both 0"),
        ([[0, 2, 1], [1, 0, 2], [2, 1, 0]], r"no identity.*table\[0\]\[1\] is 2"),
        (LOOP, r"not associative: \(1·1\)·2 is table\[0\]\[2\] = 2, but .* table\[1\]\[3\] = 4"),
    ],
)
def test_the_entry_at_fault_is_named(table, message):
    with pytest.raises(SovcValueError, match=message):
        find_domain({"kind": "table", "table": table})
