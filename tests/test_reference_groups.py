"""Every group of the reference data, as a file and by name, against its characters and probe values."""

import math
import re
from collections import Counter

import numpy as np
import pytest
from chains import on_chain
from group_checks import numpy_plan
from reference import SHARED, shared_json, shared_path

import sovc
from sovc.ir.counts import count_program
from sovc.names.lookup import find_domain
from sovc.planner.sov.sweeping import compile_program

HEAVY = {
    "B5",
    "B7",
    "D5",
    "D6",
    "E6",
    "GL2_7",
    "GL2_9",
    "GL2_11",
    "GL3_3",
    "GL3_4",
    "GL4_2",
    "M11",
    "S7",
    "S8",
    "S10",
    "SL2_13",
}
STEMS = sorted(path.stem for path in (SHARED / "groups").glob("*.json")) or ["A4"]


def cases(pattern=""):
    return [pytest.param(s, marks=[pytest.mark.slow] * (s in HEAVY)) for s in STEMS if re.match(pattern, s)]


def spelling(stem):
    return re.sub(r"_(\d+)", r"(\1)", stem)


def match_rows(found, expected):
    """For each expected row, a row that was found and equals it. None is used twice."""
    unused, matches = list(range(len(found))), []
    assert len(found) == len(expected)
    for row in expected:
        distances = abs(np.array(found)[unused] - row).max(axis=1)
        assert distances.min() < 1e-8 * max(1, abs(row).max())
        matches.append(unused.pop(distances.argmin()))
    return matches


def characters(data):
    rows = data.get("characters") or [[data["character_values"][i] for i in row] for row in data["character_index"]]
    return np.array([[complex(*value) if isinstance(value, list) else value for value in row] for row in rows], complex)


def match_characters(chain, data):
    irreps = chain.irreps(chain.depth)
    by_class = [[np.trace(chain.matrix(irrep, np.array(c["rep"]))) for irrep in irreps] for c in data["classes"]]
    return [irreps[i] for i in match_rows(np.transpose(by_class), characters(data))]


def check_probe(fft, data):
    probe, signals = data["probe"], np.zeros((3, fft.size))
    np.add.at(signals, (np.arange(12) // 4, fft.index(probe["elements"])), probe["weights"])
    found = []
    for a, b, c in fft.blocks(fft.forward(signals)).values():
        powers = [np.linalg.matrix_power(a + b + c, exponent) for exponent in (1, 2, 3)]
        found.append([len(a), *map(np.trace, powers), np.trace(a @ b @ c)])
    rows = zip(data["dims"], probe["traces"], probe["abc"])
    match_rows(found, np.array([[dim, *(complex(*z) for z in [*traces, abc])] for dim, traces, abc in rows]))


@pytest.mark.parametrize("stem", cases())
def test_file_gives_the_probe_values_within_the_budget(stem):
    data, path = shared_json("groups", f"{stem}.json"), shared_path("groups", f"{stem}.json")
    check_probe((sovc.plan if stem in HEAVY else numpy_plan)(path), data)
    space = find_domain(path)
    ops, bound = count_program(compile_program(space)).ops, space.chain.bound(0)
    assert ops <= 4 * data["order"] ** 1.5
    assert (bound is not None) == bool(re.fullmatch(r"[SBD]\d+|GL.*", stem))
    assert not stem.startswith("GL") or ops <= bound.value


@pytest.mark.parametrize("stem", cases(r"(?![SBD]\d)"))
def test_file_gives_the_characters(stem):
    data = shared_json("groups", f"{stem}.json")
    assert [irrep.dim for irrep in match_characters(find_domain(data).chain, data)] == data["dims"]


@pytest.mark.parametrize("stem", cases(r"A\d|[GS]L\d_\d+$"))
def test_name_gives_the_probe_values(stem):
    data = shared_json("groups", f"{stem}.json")
    for chain in ["standard"] if stem[0] == "A" else ["standard", "borel"]:
        check_probe(numpy_plan(spelling(stem), chain=chain), data)


@pytest.mark.parametrize("stem", cases("GL"))
def test_general_linear_branching_and_fixed_vectors(stem):
    data = shared_json("groups", f"{stem}.json")
    chain, n, q = find_domain(spelling(stem)).chain, data["n"], data["q"]
    for number, irrep in enumerate(match_characters(chain, data)):
        parts = Counter([irrep])
        for k in range(1, n + 1):
            level = find_domain(f"GL{n}({q})/GL{n - k}({q})").base
            assert chain.order(level) == math.prod(q ** (n - k) - q**j for j in range(n - k))
            while next(iter(parts)).level > level:
                parts = Counter(below for part in parts.elements() for below in chain.restrict(part))
            assert k > 1 or sorted([part.dim, count] for part, count in parts.items()) == data["branching"][number]
            assert parts[chain.trivial(level)] == data["fixed_dims"][k - 1][number]


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        *((name, name) for name in ["F4", "H3", "C3wrS3"]),
        *[("C12", "Cyclic12"), ("Dih5", "Dihedral10"), ("Dih8", "Dihedral16"), ("C2wrS4", "B4"), ("A5xC2", "H3")],
        pytest.param("E6", "E6", marks=pytest.mark.slow),
    ],
)
def test_other_families_have_the_dimensions(name, stem):
    chain = on_chain(name).chain
    assert [irrep.dim for irrep in chain.irreps(chain.depth)] == shared_json("groups", f"{stem}.json")["dims"]
