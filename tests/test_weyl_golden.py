"""Saved spectra depend on the order of points, the labels and the basis. These values must never change."""

import hashlib
import itertools

import numpy as np
import pytest
from chains import every_point

from sovc.families.weyl.families import weyl_chain
from sovc.structures.paths import path_offset, paths

ROOT_HALF = 0.5**0.5


def labels(chain):
    return [irrep.label for irrep in chain.irreps(chain.depth)]


def generators(chain):
    for place in range(chain.depth - 1):
        swap = chain.identity.copy()
        swap[[place, place + 1]] = swap[[place + 1, place]]
        yield swap
    if chain.name[0] != "S":
        sign = chain.identity.copy()
        sign[: 1 if chain.name[0] == "B" else 2] *= -1
        yield sign


def digest(value):
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def group_digests(letter, n, chain_name):
    chain = weyl_chain(letter, n, chain_name)
    matrices = [chain.matrix(irrep, element) for irrep in chain.irreps(n) for element in generators(chain)]
    rounded = [np.rint(matrix * 1e9).astype(np.int64).tolist() for matrix in matrices]
    return digest(every_point(chain, 0).tolist()), digest(labels(chain)), digest(rounded)


def space_digests(letter, n, base, chain_name="standard"):
    chain = weyl_chain(letter, n, chain_name)
    trivial = chain.trivial(base)
    reached = {trivial}
    for _ in range(base, n):
        reached = {above for irrep in reached for above in chain.induce(irrep)}
    columns = [
        (irrep.label, [path_offset(chain, path) for path in paths(chain, trivial, irrep)])
        for irrep in sorted(reached, key=chain.sort_key)
    ]
    return digest(every_point(chain, base).tolist()), digest(columns)


def test_labels():
    assert labels(weyl_chain("S", 4)) == [(4,), (3, 1), (2, 2), (2, 1, 1), (1, 1, 1, 1)]
    assert labels(weyl_chain("B", 2)) == [((2,), ()), ((1, 1), ()), ((1,), (1,)), ((), (2,)), ((), (1, 1))]
    for chain_name in ("standard", "wreath"):
        assert labels(weyl_chain("D", 1, chain_name)) == [((1,), ())]
        assert labels(weyl_chain("D", 2, chain_name)) == [
            ((2,), ()),
            ((1, 1), ()),
            ((1,), (1,), "+"),
            ((1,), (1,), "-"),
        ]


def test_points():
    assert every_point(weyl_chain("B", 2), 0)[:5].tolist() == [[1, 2], [1, -2], [-1, 2], [-1, -2], [2, 1]]
    assert every_point(weyl_chain("D", 3), 0)[:5].tolist() == [
        [1, 2, 3],
        [-1, 2, -3],
        [-1, -2, 3],
        [1, -2, -3],
        [1, 3, 2],
    ]
    assert every_point(weyl_chain("S", 4), 2)[:4].tolist() == [[2, 3, 0, 1], [1, 3, 0, 2], [1, 2, 0, 3], [2, 3, 1, 0]]
    assert every_point(weyl_chain("B", 3), 2)[:3].tolist() == [[2, 3, 1], [2, 3, -1], [1, 3, 2]]
    assert every_point(weyl_chain("D", 3), 2)[:3].tolist() == [[2, 3, 1], [-2, 3, -1], [1, 3, 2]]


@pytest.mark.parametrize(
    "group, label, element, expected",
    [
        (("S", 3), (2, 1), [1, 0, 2], [[-1, 0], [0, 1]]),
        (("S", 3), (2, 1), [0, 2, 1], [[0.5, 0.75**0.5], [0.75**0.5, -0.5]]),
        (("B", 2), ((1,), (1,)), [2, 1], [[0, 1], [1, 0]]),
        (("B", 2), ((1,), (1,)), [-1, 2], [[-1, 0], [0, 1]]),
        (("D", 2), ((1,), (1,), "+"), [2, 1], [[1]]),
        (("D", 2), ((1,), (1,), "-"), [2, 1], [[-1]]),
        (
            ("D", 3),
            ((2,), (1,)),
            [1, 3, 2],
            [[0.5, 0.5, ROOT_HALF], [0.5, 0.5, -ROOT_HALF], [ROOT_HALF, -ROOT_HALF, 0]],
        ),
        (("D", 3, "wreath"), ((2,), (1,)), [1, 3, 2], [[1, 0, 0], [0, 0, 1], [0, 1, 0]]),
    ],
)
def test_small_matrices(group, label, element, expected):
    chain = weyl_chain(*group)
    assert np.allclose(chain.matrix(chain.find_irrep(label), np.array(element)), expected, rtol=0, atol=1e-15)


def standard_tableaux(shape):
    """Each tableau as the (side, row, column) of 1…n, in last-letter order, found by trying every filling."""
    cells = [(side, i, j) for side, rows in enumerate(shape) for i, length in enumerate(rows) for j in range(length)]
    standard = [
        filling
        for filling in itertools.permutations(cells)
        if not any(a[0] == b[0] and b[1] <= a[1] and b[2] <= a[2] for a, b in itertools.combinations(filling, 2))
    ]
    return sorted(standard, key=lambda filling: filling[::-1])


@pytest.mark.parametrize("letter, n", [("S", 6), ("B", 4)])
def test_the_basis_is_youngs_orthogonal_form_in_last_letter_order(letter, n):
    chain = weyl_chain(letter, n)
    for irrep in chain.irreps(n):
        tableaux = standard_tableaux([irrep.label] if letter == "S" else irrep.label)
        for place, element in enumerate(generators(chain)):
            expected = np.zeros((len(tableaux), len(tableaux)))
            for row, tableau in enumerate(tableaux):
                if place == n - 1:
                    expected[row, row] = (-1) ** tableau[0][0]
                    continue
                a, b = tableau[place : place + 2]
                expected[row, row] = 1 / (b[2] - b[1] - a[2] + a[1]) if a[0] == b[0] else 0
                swapped = (*tableau[:place], b, a, *tableau[place + 2 :])
                if swapped in tableaux:
                    expected[row, tableaux.index(swapped)] = (1 - expected[row, row] ** 2) ** 0.5
            assert np.allclose(chain.matrix(irrep, element), expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize(
    "group, expected",
    [
        (("S", 7, "standard"), ("998939bdc07ce5e6", "0ac4bfa6c1416ca1", "edf299e6c7afb4d9")),
        (("B", 5, "standard"), ("af7bed526bd2ceef", "00fc1bf929e0772a", "1aba1d1fa1318718")),
        (("D", 5, "standard"), ("ed5e6d6c4f23eb6f", "f9da126dbf0c6c43", "a1a5520363f22262")),
        (("D", 6, "standard"), ("2ad1554fa3faf841", "2d0967066da85320", "9f78cc72b7feed29")),
        (("D", 5, "wreath"), ("ed5e6d6c4f23eb6f", "f9da126dbf0c6c43", "21238e437a28b4f2")),
        (("D", 6, "wreath"), ("2ad1554fa3faf841", "2d0967066da85320", "770a66f66f58289e")),
    ],
)
def test_digests_of_points_labels_and_basis(group, expected):
    assert group_digests(*group) == expected


@pytest.mark.parametrize(
    "space, expected",
    [
        (("S", 5, 1), ("5e88dcf8672b7771", "a3476da5217a4e37")),
        (("S", 10, 7), ("1812b6852269f0c8", "5247a0a4fb3b0737")),
        (("S", 30, 28), ("c193b31aa70ecc53", "3c404509c83e0142")),
        (("B", 5, 3), ("009c3d883cea9b16", "c3cd7b38cb636315")),
        (("D", 4, 1), ("a449c2dda94acca6", "04827305f0ae9411")),
        (("D", 4, 2), ("993ffba01cba593c", "3a865601255163bf")),
        (("D", 6, 4), ("ffe6027cdff1d2fd", "a008195cdebc6e75")),
        (("B", 4, 1), ("3e143a0414e02a0a", "ceacbd8af5d48c76")),
        (("D", 5, 3, "wreath"), ("4f7b3a0cb2a809f3", "b2a4ce78d27bf491")),
        (("D", 4, 1, "wreath"), ("4a624158ea9037f0", "9cf033d68c3f7ce2")),
        (("D", 5, 4, "wreath"), ("c40632f3dcb94e88", "9fb7baac2c322e5b")),
    ],
)
def test_digests_of_the_points_and_columns_of_spaces(space, expected):
    assert space_digests(*space) == expected
