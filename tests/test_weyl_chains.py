"""The chains of S_n, B_n and D_n against the definitions: elements, cosets, words and matrices."""

import itertools
import math
import pickle
from functools import reduce

import numpy as np
import pytest
from chains import every_point

from sovc.families.weyl.families import weyl_chain
from sovc.structures.fields import RATIONALS
from sovc.structures.paths import descents, path_offset, paths
from sovc.support.errors import SovcError, TooLargeError

FAMILIES = [("S", "standard"), ("B", "standard"), ("D", "standard"), ("D", "wreath")]


def chains(*ranks):
    cases = [(letter, n, name) for letter, name in FAMILIES for n in ranks]
    return pytest.mark.parametrize("chain", [weyl_chain(*case) for case in cases], ids=lambda chain: chain.basis_key)


def windows(chain, elements):
    return np.asarray(elements) + (chain.name[0] == "S")


def in_subgroup(chain, elements, level):
    fixed = windows(chain, elements).copy()
    if chain.chain_name == "wreath":
        fixed[..., -1] = abs(fixed[..., -1])
    return (fixed[..., level:] == np.arange(level + 1, chain.depth + 1)).all(axis=-1)


def subgroup(chain, level):
    elements = every_point(chain, 0)
    return elements[in_subgroup(chain, elements, level)]


def random_element(chain, rng):
    images = rng.permutation(chain.depth)
    if chain.name[0] == "S":
        return images
    signs = rng.choice([-1, 1], chain.depth)
    if chain.name[0] == "D":
        signs[0] = signs[1:].prod()
    return (images + 1) * signs


def all_words(chain):
    return [words for name in ("best", "paper") for stage in chain.stages(name, 0) for words in stage]


def all_letters(chain):
    positions = {position for words in all_words(chain) for position in words.positions}
    return [(position, letter) for position in positions for letter in position.letters]


@chains(1, 2, 3, 4)
def test_elements_come_in_the_documented_order(chain):
    n, letter = chain.depth, chain.name[0]
    expected = [list(images) for images in itertools.permutations(range(n))]
    if letter != "S":
        signs = list(itertools.product((1, -1), repeat=n))
        if letter == "D":
            signs = [(math.prod(rest), *rest) for rest in itertools.product((1, -1), repeat=n - 1)]
        expected = [[(image + 1) * sign for image, sign in zip(images, row)] for images in expected for row in signs]
    assert every_point(chain, 0).tolist() == expected
    assert [len(subgroup(chain, level)) for level in range(n + 1)] == [chain.order(level) for level in range(n + 1)]


@chains(1, 5, 127, 200)
def test_elements_compose_as_functions(chain):
    rng = np.random.default_rng(1)
    left = np.array([random_element(chain, rng) for _ in range(3)])
    right = np.array([random_element(chain, rng) for _ in range(4)])
    products = chain.check_elements(chain.multiply(left[:, None], right))
    for (i, g), (j, h) in itertools.product(enumerate(windows(chain, left)), enumerate(windows(chain, right))):
        assert windows(chain, products[i, j]).tolist() == [g[x - 1] if x > 0 else -g[-x - 1] for x in h]
    assert (chain.multiply(products, chain.invert(products)) == chain.identity).all()


@chains(1, 2, 3, 5)
def test_index_finds_the_coset_of_every_element(chain):
    for base in range(chain.depth + 1):
        points = chain.check_elements(every_point(chain, base))
        assert len(points) == chain.order(chain.depth) // chain.order(base)
        indices = chain.index(chain.multiply(points[:, None], subgroup(chain, base)), base)
        assert (indices == np.arange(len(points))[:, None]).all()


@pytest.mark.parametrize("letter", "SBD")
def test_points_of_a_space_are_ordered_by_their_last_images(letter):
    chain = weyl_chain(letter, 5)
    keys = [(abs(tail).tolist(), (tail < 0).tolist()) for tail in every_point(chain, 2)[:, 2:]]
    assert keys == sorted(keys)


@chains(126, 127, 200)
def test_large_spaces_do_not_overflow(chain):
    base = chain.depth - (2 if chain.name[0] == "S" else 1)
    points = chain.check_elements(every_point(chain, base))
    assert (chain.index(points, base) == np.arange(len(points))).all()


def test_an_index_past_64_bits_is_exact():
    assert weyl_chain("S", 30).index(np.arange(30)[::-1], 0) == math.factorial(30) - 1
    assert weyl_chain("B", 20).index(-np.arange(20, 0, -1), 0) == 2**20 * math.factorial(20) - 1


@chains(1, 2, 4)
def test_stride_classes_have_their_defining_property(chain):
    elements = every_point(chain, 0)
    for base, level in itertools.combinations_with_replacement(range(chain.depth + 1), 2):
        indices = chain.index(chain.multiply(elements[:, None], subgroup(chain, level)), base)
        strides = indices - indices[:, :1]
        _, first, classes = np.unique(
            chain.stride_classes(elements, level, base), return_index=True, return_inverse=True
        )
        assert (strides == strides[first[classes]]).all()


def test_stride_classes_of_a_group_are_few():
    chain = weyl_chain("S", 9)
    assert len(set(chain.stride_classes(every_point(chain, 4), 4, 0))) == math.comb(8, 3)


@chains(1, 2, 3, 4, 7)
def test_every_set_of_words_is_a_transversal(chain):
    for name in ("best", "paper"):
        assert math.prod(len(stage[0].words) for stage in chain.stages(name, 0)) == chain.order(chain.depth)
    for words in all_words(chain):
        products = np.array(
            [reduce(chain.multiply, [x.element for x in words.letters(word)], chain.identity) for word in words.words]
        )
        assert len(products) == chain.order(words.hi) // chain.order(words.lo)
        assert in_subgroup(chain, chain.check_elements(products), words.hi).all()
        quotients = chain.multiply(chain.invert(products)[:, None], products)
        assert (in_subgroup(chain, quotients, words.lo) == np.eye(len(products))).all()
        assert {len(word) for word in words.words} == {len(words.positions)}
        assert words.orders and all(sorted(order) == list(range(len(words.positions))) for order in words.orders)


@pytest.mark.parametrize(
    "letter, expected, order",
    [
        ("S", ["", "s3", "s2 s3"], "s2 s3"),
        ("B", ["", "s3", "s2 s3", "t1 s2 s3", "s2 t1 s2 s3", "s3 s2 t1 s2 s3"], "s2 s3 t1 s2 s3"),
        ("D", ["", "s3", "s2 s3", "s2t1t2 s3", "s2t1t2 s2 s3", "s3 s2t1t2 s2 s3"], "s2 s3 s2t1t2 s3"),
    ],
)
def test_the_published_words_and_order(letter, expected, order):
    ((words,),) = weyl_chain(letter, 3).stages("paper", 2)
    assert [" ".join(x.name for x in words.letters(word)) for word in words.words] == expected
    assert [" ".join(words.positions[p].letters[0].name for p in each) for each in words.orders] == [order]
    assert words.fixed_order


@chains(2, 3, 5)
def test_letters_have_the_support_that_they_claim(chain):
    for position, letter in all_letters(chain):
        assert position.lo < position.hi and in_subgroup(chain, letter.element, position.hi)
        below = subgroup(chain, position.lo)
        assert (chain.multiply(letter.element, below) == chain.multiply(below, letter.element)).all()


@chains(1, 2, 3, 4, 8)
def test_the_diagram_is_consistent(chain):
    for level in range(chain.depth + 1):
        irreps = list(chain.irreps(level))
        assert irreps[0] == chain.trivial(level)
        assert sorted(set(irreps), key=chain.sort_key) == irreps
        assert sum(irrep.dim**2 for irrep in irreps) == chain.order(level)
        if level:
            assert all(irrep.dim == sum(below.dim for below in chain.restrict(irrep)) for irrep in irreps)
            for below in chain.irreps(level - 1):
                assert list(chain.induce(below)) == [irrep for irrep in irreps if below in chain.restrict(irrep)]
    assert [chain.find_irrep(irrep.label) for irrep in irreps] == irreps


@chains(5)
def test_paths_from_the_root_are_the_rows_in_order(chain):
    for irrep in chain.irreps(chain.depth):
        assert [path_offset(chain, path) for path in paths(chain, chain.trivial(0), irrep)] == list(range(irrep.dim))


@chains(1, 2, 3, 4, 5, 6)
def test_matrices_are_orthogonal_homomorphisms(chain):
    rng = np.random.default_rng(2)
    for irrep in chain.irreps(chain.depth):
        for _ in range(3):
            g, h = random_element(chain, rng), random_element(chain, rng)
            matrix = chain.matrix(irrep, g)
            assert np.allclose(matrix @ chain.matrix(irrep, h), chain.matrix(irrep, chain.multiply(g, h)), atol=1e-13)
            assert np.allclose(matrix @ matrix.T, np.eye(irrep.dim), atol=1e-13)


@chains(2, 3, 4)
def test_matrix_entries_satisfy_schur_orthogonality(chain):
    irreps = chain.irreps(chain.depth)
    scaled = [[chain.matrix(irrep, g).ravel() * irrep.dim**0.5 for irrep in irreps] for g in every_point(chain, 0)]
    table = np.array([np.concatenate(row) for row in scaled])
    assert np.allclose(table.T @ table, len(table) * np.eye(len(table)))


@chains(2, 3, 4, 5, 6)
def test_the_basis_is_adapted(chain):
    rng = np.random.default_rng(3)
    for level in range(1, chain.depth + 1):
        for element in rng.choice(subgroup(chain, level - 1), 2):
            for irrep in chain.irreps(level):
                expected, start = np.zeros((irrep.dim, irrep.dim)), 0
                for below in chain.restrict(irrep):
                    expected[start : start + below.dim, start : start + below.dim] = chain.matrix(below, element)
                    start += below.dim
                assert np.allclose(chain.matrix(irrep, element), expected, atol=1e-13)


@chains(6)
def test_coxeter_relations_hold(chain):
    generators = [position.letters[0].element for position in set(chain.stages("paper", 0)[-1][0].positions)]
    if chain.chain_name == "wreath":
        generators.append(np.array([-2, -1, 3, 4, 5, 6]))
    assert len(generators) == (5 if chain.name[0] == "S" else 6)
    for g, h in itertools.combinations_with_replacement(generators, 2):
        powers = itertools.accumulate([chain.multiply(g, h)] * 4, chain.multiply)
        order = 1 + [(power == chain.identity).all() for power in powers].index(True)
        for irrep in chain.irreps(6):
            product = chain.matrix(irrep, g) @ chain.matrix(irrep, h)
            assert np.allclose(np.linalg.matrix_power(product, order), np.eye(irrep.dim), atol=1e-13)


@chains(2, 4, 6)
def test_local_matrices_are_exact_and_are_blocks_of_the_full_matrix(chain):
    rational = chain.over(RATIONALS)
    for position, letter in all_letters(chain):
        for top in chain.irreps(position.hi):
            full = chain.matrix(top, letter.element)
            for bottom, between in descents(chain, position.lo, top).items():
                local = chain.local_matrix(letter, bottom, top)
                rows = [path_offset(chain, path) + row for path in between for row in range(bottom.dim)]
                assert np.allclose(full[np.ix_(rows, rows)], np.kron(local, np.eye(bottom.dim)), atol=1e-14)
                exact = rational.local_matrix(letter, bottom, top)
                assert (exact @ exact == np.eye(len(exact))).all()
                assert np.allclose(local**2, (exact * exact.T).astype(float), rtol=5e-16, atol=0)


def test_small_irreducibles_of_a_huge_group_count_fixed_points():
    chain = weyl_chain("S", 30)
    element = np.array([*np.random.default_rng(4).permutation(25), 26, 25, 27, 28, 29])
    fixed = (element == np.arange(30)).sum()
    swapped = ((element[element] == np.arange(30)).sum() - fixed) // 2
    assert np.trace(chain.matrix(chain.find_irrep([29, 1]), element)) == pytest.approx(fixed - 1)
    expected = math.comb(fixed, 2) + swapped - fixed
    assert np.trace(chain.matrix(chain.find_irrep((28, 2)), element)) == pytest.approx(expected)


def test_huge_irreducibles_have_exact_dimensions_and_no_matrix():
    chain = weyl_chain("S", 200)
    irrep = chain.find_irrep((100, 100))
    assert irrep.dim == math.comb(200, 100) // 101
    with pytest.raises(TooLargeError, match="dimension"):
        chain.matrix(irrep, chain.identity)


@pytest.mark.parametrize(
    "letter, n, base, value",
    [
        ("S", 5, 0, 1_800),
        ("S", 10, 1, 244_944_000),
        ("S", 10, 7, 36 * 720),
        ("B", 5, 0, 172_800),
        ("B", 5, 3, 30 * 80),
        ("D", 5, 0, 259_200),
        ("D", 5, 1, 259_200),
        ("D", 6, 4, 119 * 120),
    ],
)
def test_published_bounds(letter, n, base, value):
    assert weyl_chain(letter, n).bound(base).value == value


def test_no_bound_is_published_for_the_wreath_chain():
    assert weyl_chain("D", 5, "wreath").bound(0) is None


@pytest.mark.parametrize(
    "letter, elements, message",
    [
        ("S", [1, 2, 3], "numbers 0 to 2"),
        ("S", [[0, 1, 2], [0, 1, 1]], r"\[0, 1, 1\] is not"),
        ("S", [-2, 1, 2], "not in the group"),
        ("S", [256, 1, 2], "not in the group"),
        ("S", [0, 1], r"shape \(2,\)"),
        ("S", 3, r"shape \(\)"),
        ("S", [[0, 1, 2], [0]], "unequal"),
        ("S", [0.5, 1, 2], "not integers"),
        ("S", "012", "not integers"),
        ("B", [0, 1, 2], "numbers 1 to 3"),
        ("B", [1, -1, 2], "not in the group"),
        ("B", np.array([255, 2, 3], np.uint8), "not in the group"),
        ("D", [-1, 2, 3], "even number"),
    ],
)
def test_bad_elements_are_refused(letter, elements, message):
    with pytest.raises(SovcError, match=message):
        weyl_chain(letter, 3).check_elements(elements)


@chains(3)
def test_unsigned_and_empty_arrays_are_elements(chain):
    assert chain.index(chain.check_elements(chain.identity.astype(np.uint64)), 0) == 0
    assert chain.index(chain.check_elements([]), 0).shape == (0,)


@pytest.mark.parametrize(
    "letter, label",
    [
        *[("S", label) for label in (4, "4", (3,), (1, 3), (4, 0), (3, True), (2.0, 2), ((4,),), None)],
        *[("B", label) for label in ((2, 2), ((4,),), ((2,), (1,)), ((2,), (2,), "+"))],
        *[("D", label) for label in (((2,), (2,)), ((2,), (2,), "x"), ((3,), (1,), "+"))],
    ],
)
def test_bad_labels_are_refused(letter, label):
    with pytest.raises(SovcError, match="no irreducible"):
        weyl_chain(letter, 4).find_irrep(label)


def test_a_label_of_type_d_may_come_in_either_order():
    assert weyl_chain("D", 4).find_irrep([[1], [2, 1]]).label == ((2, 1), (1,))


def test_bad_names_are_refused():
    with pytest.raises(SovcError, match="standard, wreath"):
        weyl_chain("D", 4, "borel")
    with pytest.raises(SovcError, match=r"choose from standard$"):
        weyl_chain("S", 4, "wreath")
    with pytest.raises(SovcError, match="at least 1"):
        weyl_chain("B", 0)
    with pytest.raises(SovcError, match="best, fewest, paper"):
        weyl_chain("B", 2).stages("fastest", 0)


@chains(3)
def test_a_chain_survives_pickling(chain):
    irrep, element = chain.irreps(3)[1], every_point(chain, 0)[-1]
    assert (chain.matrix(irrep, element) == pickle.loads(pickle.dumps(chain)).matrix(irrep, element)).all()
