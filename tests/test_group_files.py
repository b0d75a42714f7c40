"""Group files: what they mean, what is recognised, the general-chain theorem, and every kind of mistake."""

import copy
import json
import random

import numpy as np
import pytest
from chains import on_chain
from group_checks import check_transform, check_words, numpy_plan

from sovc.families.finite.numerical import NumericalChain
from sovc.ir.counts import count_program
from sovc.names.files.recognition import group_file
from sovc.names.lookup import find_domain
from sovc.planner.sov.sweeping import compile_program
from sovc.support.errors import SovcError, SovcValueError, TooLargeError

E, S2, S3, S4 = [0, 1, 2, 3], [1, 0, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2]
SYMMETRIC = {"generators": [S2, S3, S4], "chain": [[E], [S2], [S2, S3]]}
FACTORS = {**SYMMETRIC, "factors": [[E], [E, S2], [E, S3], [E, S4]]}
FROM_S2 = {**SYMMETRIC, "chain": SYMMETRIC["chain"][1:], "factors": FACTORS["factors"][1:]}
FROM_S2_WITH_A1 = {**FROM_S2, "factors": FACTORS["factors"]}
WORDS = {
    "generators": [S2, S3, S4],
    "chain": [[S2], [S2, S3]],
    "words": [[[], [S2]], [[E], [S3], [S2, S3]], [[], [S4], [S3, S4], [S2, S3, S4]]],
}
TURN, HALF = [1, 2, 3, 0], [2, 3, 0, 1]
SQUARE = {
    "generators": [TURN, [2, 1, 0, 3]],
    "chain": [[HALF], [TURN]],
    "factors": [[E, HALF], [E, TURN], [E, [2, 1, 0, 3]]],
}


def cycle(n, start=0):
    return [*range(start), *range(start + 1, n), start]


def swap(n):
    return [1, 0, *range(2, n)]


def signed(images, *negative):
    return [-(image + 1) if place in negative else image + 1 for place, image in enumerate(images)]


@pytest.mark.parametrize("n", [2, 3, 4, 5, 7, 8, 11, 40])
def test_whole_weyl_groups_are_recognised(n):
    moves = [signed(swap(n)), signed(cycle(n))]
    assert find_domain({"generators": [cycle(n), swap(n)]}).basis_key == find_domain(f"S{n}").basis_key
    assert (
        find_domain({"kind": "signed", "generators": [*moves, signed(range(n), 1)]}).basis_key
        == find_domain(f"B{n}").basis_key
    )
    even = {"kind": "signed", "generators": [*moves, signed(swap(n), 0, 1)]}
    assert find_domain(even, "wreath").basis_key == find_domain(f"D{n}", "wreath").basis_key


@pytest.mark.parametrize(
    ("kind", "generators", "order"),
    [
        ("permutation", [cycle(5), [1, 2, 0, 3, 4]], 60),
        ("permutation", [[1, 0, 2], [0, 1, 2]], 2),
        # PGL2(7) is transitive, has odd elements and has 7-cycles.
        ("permutation", [[1, 2, 3, 4, 5, 6, 0, 7], [0, 3, 6, 2, 5, 1, 4, 7], [7, 6, 3, 2, 5, 4, 1, 0]], 336),
        ("signed", [signed(swap(6)), signed(cycle(6)), signed(range(6), *range(6))], 1440),
        # The subgroup of index 2 in which odd permutations change an odd number of signs.
        ("signed", [signed(swap(5), 0), signed(cycle(5))], 1920),
        ("signed", [signed(swap(3), 0), signed(cycle(3))], 24),
    ],
)
def test_look_alikes_are_not(kind, generators, order):
    space = find_domain({"kind": kind, "generators": generators})
    assert isinstance(space.chain, NumericalChain)
    assert space.size == order


def test_general_linear_generators_get_the_named_chains():
    file = {"kind": "matrix", "q": 3, "generators": [[[2, 0], [0, 1]], [[2, 1], [2, 0]]]}
    for chain in ("standard", "borel"):
        assert find_domain(file, chain).chain.basis_key == find_domain("GL2(3)", chain).chain.basis_key


@pytest.mark.parametrize(
    ("group", "chain"),
    [
        *((name, "standard") for name in ["S1", "S10", "S30/S27", "S4/S4", "B1", "B4/B1", "D2", "D6/D4", "C1", "C12"]),
        *((name, "standard") for name in ["GL3(2)/GL2(2)", "SL2(5)", "H3", "C3wrS2", "Dih3"]),
        *((name, "standard") for name in ["A1", "C2", "C2/C2", "C1wrS3", "S4wrC1", "D1", "GL1(2)"]),
        *[("D5", "wreath"), ("D5/B3", "wreath"), ("D2", "wreath"), ("GL2(3)", "borel"), (FACTORS, "standard")],
        ({"generators": [cycle(5), [1, 2, 0, 3, 4]]}, "standard"),
    ],
    ids=str,
)
def test_a_pinned_file_and_a_recipe_give_the_same_basis(group, chain, tmp_path):
    space, path = on_chain(group, chain), tmp_path / "pinned group.json"
    path.write_text(json.dumps(group_file(space)))
    pinned = find_domain(str(path))
    path.unlink()
    for again in (
        pinned,
        find_domain(pinned.recipe),
        find_domain(json.loads(json.dumps(space.recipe)), space.chain.chain_name, basis=space.basis),
    ):
        assert again.size == space.size
        assert again.basis_key == space.chain.basis_key


@pytest.mark.parametrize(
    "file", [FACTORS, FROM_S2, FROM_S2_WITH_A1, WORDS, SQUARE], ids=["factors", "from S2", "with A1", "words", "square"]
)
@pytest.mark.parametrize("factorization", ["best", "paper"])
def test_own_words_keep_the_basis(file, factorization):
    chain = find_domain(file).chain
    check_words(chain, factorization)
    assert chain.basis_key == find_domain({key: file[key] for key in ("generators", "chain")}).chain.basis_key
    check_transform(numpy_plan(file, factorization=factorization))


def test_own_words_are_the_ones_used():
    (words,) = find_domain(WORDS).chain.stages("best", 0)[-1]
    assert [[letter.element.tolist() for letter in words.letters(word)] for word in words.words] == WORDS["words"][-1]


@pytest.mark.parametrize(
    ("file", "subgroup", "bound"),
    [
        # Per point, level k costs Σ_i |irreps of S_{i−2}|·i·2^(k−i+1)/k: 2, 14/3 and 11.
        (FACTORS, 0, 424),
        (FACTORS, 2, 188),
        (FACTORS, 3, 44),
        *((file, *figures) for file in (FROM_S2, FROM_S2_WITH_A1) for figures in [(0, 424), (1, 188), (2, 44)]),
        # The transform on G_1 costs 2 a point, and the levels above it 2 and 4 + 4.
        (SQUARE, 0, 96),
        (SQUARE, 1, 40),
    ],
)
def test_theorem_bound(file, subgroup, bound):
    space = find_domain({**file, "subgroup": subgroup})
    assert space.chain.bound(space.base).value == bound
    assert count_program(compile_program(space, "paper")).ops <= bound


def test_factors_work_on_a_space_of_a_huge_group():
    identity = list(range(26))
    swaps = [[*identity[:i], i + 1, i, *identity[i + 2 :]] for i in range(25)]
    chain, factors = [swaps[:i] for i in range(1, 25)], [[identity, swap] for swap in swaps]
    own = numpy_plan({"generators": swaps, "chain": chain, "factors": factors, "subgroup": 23}, factorization="paper")
    signal = np.random.default_rng(0).standard_normal(26 * 25)
    assert abs(own.forward(signal) - numpy_plan("S26/S24").forward(signal)).max() < 1e-12


def test_a_group_generated_by_the_identity():
    for file in ({"generators": [E]}, {"generators": [E], "chain": []}, {"kind": "signed", "generators": [[1, 2]]}):
        assert numpy_plan(file).forward(np.array([3.0])).tolist() == [3.0]


def with_level(file, key, level, value):
    return {**file, key: [value if i == level else old for i, old in enumerate(file[key], 1)]}


MISTAKES = [
    ([1, 2], "one JSON object"),
    ({}, "no key 'generators'"),
    ({"generators": []}, "empty"),
    ({"generators": [[]]}, "empty"),
    ({"generators": [1, 0]}, "generator 1 must be a list"),
    ({"generators": [S2, [0, 0, 1, 2]]}, "generator 2.*not a bijection"),
    ({"generators": [[2, 3, 1]]}, "0-based"),
    ({"generators": [[2, -1]]}, "kind.*signed"),
    ({"generators": [S2, [1, 0]]}, "different degrees"),
    ({"generators": [[0.5, 1]]}, "not an integer"),
    ({"generators": [[True, False]]}, "not an integer"),
    ({"generators": [[10**30, 0]]}, "out of range"),
    ({"generators": [[[1, 0], [0, 1]]]}, "kind.*matrix"),
    ({"generators": [S2], "format": 2}, "format 2"),
    ({"generators": [S2], "kind": "word"}, "'kind' is 'word'"),
    ({"kind": "signed", "generators": [[1, -1]]}, "not a bijection"),
    ({"kind": "matrix", "generators": [[[1]]]}, "key 'q'"),
    ({"kind": "matrix", "q": 6, "generators": [[[1]]]}, "prime power"),
    ({"kind": "matrix", "q": 4, "generators": [[[1, 2], [2, 3]]]}, "singular"),
    ({"kind": "matrix", "q": 3, "generators": [[[1, 3], [0, 1]]]}, "outside 0 to 2"),
    ({"kind": "matrix", "q": 3, "generators": [[[1, 0, 0], [0, 1, 0]]]}, "not square"),
    ({"generators": [S2, S3, S4], "chain": [[S2], [S3, S4]]}, "not nested: G_1 .* G_2"),
    ({"generators": [S2, S3], "chain": [[S4]]}, "not nested.*G_1 is not in the group"),
    ({"generators": [S2], "subgroup": 1}, "needs the key 'chain'"),
    ({**SYMMETRIC, "subgroup": 5}, "from 0 to 4"),
    ({**FACTORS, "words": []}, "both"),
    ({**SYMMETRIC, "factors": [[E]]}, "needs 4"),
    (with_level(SQUARE, "factors", 1, [E]), r"hypothesis \(1\)"),
    (with_level(FACTORS, "factors", 2, [E]), r"hypothesis \(2\)"),
    (with_level(FROM_S2, "factors", 2, [E]), r"hypothesis \(2\), G_2 = A_1 ... A_2 G_1, fails.* 1 of the 3"),
    (with_level(FROM_S2, "factors", 3, [S4]), "identity only if the file lists it"),
    (with_level(FROM_S2_WITH_A1, "factors", 1, [E, S2]), "has 4 entries, and needs 3"),
    ({"generators": [S2], "closed_form": "no"}, "true or false"),
    (with_level(FACTORS, "factors", 4, [E, S4, S3]), r"hypothesis \(3\).*A_4.*G_2"),
    (with_level(FACTORS, "factors", 2, [E, S4]), "A_2 is not a subset of G_2"),
    (with_level(WORDS, "words", 2, [[], [S3]]), "miss 1 of the 3 cosets"),
    (with_level(WORDS, "words", 2, [[], [S3], [S3, S2]]), "words 2 and 3 .* miss a coset"),
    (with_level(WORDS, "words", 2, [[], [S3], [S4]]), "word 3 of level 2 .* not in G_2"),
]


@pytest.mark.parametrize(("content", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_mistakes_are_named(content, message, tmp_path):
    (tmp_path / "group.json").write_text(json.dumps(content))
    with pytest.raises(SovcValueError, match=message):
        find_domain(tmp_path / "group.json")


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ('{"generators": [[1, 0],]}', SovcValueError, "not valid JSON.*line 1"),
        ("", SovcValueError, "not valid JSON"),
        ('{"generators": [[0]], "generators": [[1, 0]]}', SovcValueError, "twice"),
        ("[" * 200_000, TooLargeError, "nested too deeply"),
        (" " * 5_000_000, TooLargeError, "4 MiB"),
        ('{"generators": [[' + "9" * 5000 + "]]}", SovcValueError, "not valid JSON"),
    ],
    ids=["comma", "empty", "repeated", "deep", "huge", "digits"],
)
def test_bad_text_is_refused(text, error, message, tmp_path):
    (tmp_path / "group.json").write_text(text)
    with pytest.raises(error, match=message):
        find_domain(tmp_path / "group.json")


def test_missing_files_and_folders(tmp_path):
    for path in (tmp_path / "absent.json", str(tmp_path / "absent.json"), tmp_path, "nul\0.json"):
        with pytest.raises(SovcValueError, match="cannot read"):
            find_domain(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files_from_other_programs(encoding, tmp_path):
    (tmp_path / "group").write_text(
        '{\r\n"comment": "été", "kind": "Permutation ", "generators": [[1.0, 2.0, 0.0]]}', encoding
    )
    assert find_domain(str(tmp_path / "group")).size == 3


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ({"generators": [S2], "chains": []}, "unknown key 'chains'; did you mean 'chain'"),
        ({"generators": [S2], "stabiliser": [S2]}, "unknown key 'stabiliser'"),
        ({"generators": [S2], "basis": "seminormal"}, "unknown key 'basis'"),
        ({"generators": [S2], "order": "cosets"}, "number of elements"),
        ({"generators": [S2], "q": 5}, "not 'matrix'"),
        ({"generators": [S2], 3: 4}, "unknown key 3"),
        ({"generators": [S2], "subgroup": [S2], "chian": []}, "did you mean 'chain'"),
        ({"group": "S4", "subgroup": [[1, 0, 2, 3]], "chain": []}, "unknown key 'chain'"),
        ({"kind": "affine", "moduli": [3], "generators": [], "step": 2}, "did you mean 'steps'"),
    ],
    ids=str,
)
def test_a_key_that_would_not_be_read_is_an_error(file, message):
    with pytest.raises(SovcError, match=message):
        find_domain(file)


@pytest.mark.parametrize(
    "generators",
    [
        ["(1,2,3,4,5)", "(2,5)(3,4)"],
        ["( 1, 2, 3, 4, 5)", "( 2, 5)\n( 3, 4)", "()"],
        ["(1 2 3 4 5)", [0, 4, 3, 2, 1]],
        "[ (1,2,3,4,5), (2,5)(3,4) ]",
        "Group([ (1,2,3,4,5), (2,5)(3,4) ])",
        "((1,2,3,4,5), (2,5)(3,4))",
    ],
    ids=str,
)
def test_cycles_as_gap_and_sage_print_them(generators):
    assert find_domain({"generators": generators}).recipe["generators"][:2] == [[1, 2, 3, 4, 0], [0, 4, 3, 2, 1]]


def test_cycles_in_a_chain_and_a_subgroup():
    assert find_domain({"generators": ["(1,2)", "(1,2,3,4)"], "chain": [["(1,2)"]], "subgroup": 1}).size == 12
    assert find_domain({"generators": ["(1,2)", "(1,2,3,4)"], "subgroup": ["(1,2,3)"]}).size == 8
    assert find_domain("A5", subgroup="(1,2)(3,4), (1,3)(2,4)").size == 15


@pytest.mark.parametrize(
    ("generator", "message"),
    [
        ("(0,1,2)", "count from 1"),
        ("(1,2)(2,3)", "not disjoint"),
        ("(1,2", "cannot read"),
        ("(1,99999)", "limit"),
        ([[1, 2], [3, 4]], "cycles as text"),
        ([2, 3, 1], "cycles as text"),
    ],
)
def test_wrong_cycles_are_explained(generator, message):
    with pytest.raises(SovcError, match=message):
        find_domain({"generators": [generator]})


@pytest.mark.parametrize(("q", "entry", "negative"), [(7, -1, 6), (7, -9, 5), (9, -1, 2), (9, -3, 6), (4, -1, 1)])
def test_a_negative_entry_is_the_negative_in_the_field(q, entry, negative):
    file = {"kind": "matrix", "q": q, "generators": [[[1, entry], [0, 1]]]}
    assert find_domain(file).recipe["generators"] == [[[1, negative], [0, 1]]]
    for name in (f"SL2({q})", f"GL2({q})"):
        assert find_domain(name).check_elements([[1, entry], [0, 1]]).tolist() == [[1, negative], [0, 1]]


def test_a_file_that_names_its_group_reads_elements_of_either_basis():
    spaces = [find_domain({"group": "C6", "subgroup": [element]}) for element in ([3, 4, 5, 0, 1, 2], [3])]
    assert [(space.size, space.basis) for space in spaces] == [(3, "numerical"), (3, "closed-form")]
    closed = find_domain("A5", subgroup=[[1, 2, 0, 3, 4]])
    assert closed.basis == "closed-form" and find_domain(closed.recipe).basis_key == closed.basis_key


@pytest.mark.parametrize(
    ("file", "basis", "name"),
    [
        ({"generators": [cycle(13), [1, 2, 0, *range(3, 13)]]}, "default", "A13"),
        ({"generators": [cycle(5), [1, 2, 0, 3, 4]]}, "closed-form", "A5"),
        ({"generators": [cycle(5), [1, 2, 0, 3, 4]]}, "default", "G60"),
        ({"kind": "matrix", "q": 211, "generators": [[[1, 1], [0, 1]], [[0, 209], [1, 0]]]}, "default", "GL2(211)"),
        ({"kind": "matrix", "q": 211, "generators": [[[1, 1], [0, 1]], [[1, 0], [1, 1]]]}, "default", "SL2(211)"),
        ({"kind": "matrix", "q": 121, "generators": [[[1, 1], [0, 1]], [[1, 0], [1, 1]]]}, "default", "G1320"),
        (
            {"kind": "matrix", "q": 4, "generators": [[[1, 1], [0, 1]], [[1, 0], [2, 1]], [[1, 2], [0, 1]]]},
            "closed-form",
            "SL2(4)",
        ),
    ],
)
def test_generators_get_the_closed_form_that_their_name_would(file, basis, name):
    assert find_domain(file, basis=basis).name == name


def test_a_file_with_its_own_chain_has_no_other():
    with pytest.raises(SovcValueError, match="no chain 'borel'"):
        find_domain(SQUARE, "borel")


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ({"generators": [[*cycle(13), 13], [1, 2, 0, *range(3, 14)]]}, "3,113,510,400 elements"),
        ({"generators": [cycle(300), swap(300)]}, "at least"),
        ({"generators": [[*cycle(10), 10], [*swap(10), 10]], "chain": []}, "index is 3,628,800"),
        ({"kind": "matrix", "q": 211, "generators": [[[1, 1], [0, 1]], [[0, 1], [1, 0]]]}, "different rows"),
        ({"generators": [cycle(7), [1, 2, 0, 3, 4, 5, 6]], "chain": []}, "index is 2,520"),
        ({"generators": [[i ^ (i // 2 == j) for i in range(30)] for j in range(15)]}, r"3\d,\d{3} irreducibles"),
    ],
    ids=["A13", "S300", "S10", "SL2(211).2", "index", "classes"],
)
def test_large_groups_are_refused(file, message):
    with pytest.raises(TooLargeError, match=message):
        find_domain(file)


def damage(value, chance):
    """The value with one part, somewhere inside it, replaced, dropped or repeated."""
    junk = [
        None,
        True,
        -1,
        0,
        1,
        2,
        3,
        7,
        2**70,
        1.5,
        float("nan"),
        "",
        "matrix",
        "signed",
        [],
        [[]],
        {},
        E,
        [S3],
        [[S4]],
    ]
    if not isinstance(value, list | dict) or not value or chance.random() < 0.15:
        return chance.choice(junk)
    value = copy.copy(value)
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if chance.random() < 0.15:
        del value[key]
    elif isinstance(value, list) and chance.random() < 0.15:
        value.append(value[key])
    else:
        value[key] = damage(value[key], chance)
    return value


def test_damaged_files_give_a_sound_space_or_a_sovc_error():
    chance, outcomes = random.Random(4), set()
    matrices = {"kind": "matrix", "q": 3, "generators": [[[1, 1], [0, 1]], [[0, 2], [1, 0]]], "chain": [], "format": 1}
    sound = [
        FACTORS,
        FROM_S2,
        FROM_S2_WITH_A1,
        WORDS,
        {**SQUARE, "subgroup": 1},
        matrices,
        group_file(find_domain("D3/D2")),
    ]
    for _ in range(1200):
        try:
            space = find_domain(damage(chance.choice(sound), chance))
        except SovcError:
            outcomes.add("refused")
        else:
            check_words(space.chain, "best", space.base)
            outcomes.add("accepted")
    assert outcomes == {"refused", "accepted"}
