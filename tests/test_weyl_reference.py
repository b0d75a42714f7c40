"""The irreducibles of S_n, B_n and D_n against characters and branching rules computed with GAP."""

from collections import Counter

import numpy as np
import pytest
from reference import shared_json

from sovc.families.weyl.families import weyl_chain
from sovc.structures.paths import paths

TYPE_D = ["D2", "D3", "D4", "D5", "D6"]
NAMES = ["S2", "S3", "S4", "S5", "S6", "S7", "S8", "B1", "B2", "B3", "B4", "B5", *TYPE_D]
CASES = [
    *[(name, "standard") for name in [*NAMES, "B7"]],
    *[(name, "wreath") for name in TYPE_D],
    pytest.param("S10", "standard", marks=pytest.mark.slow),
]


@pytest.mark.parametrize("name, chain_name", CASES)
def test_irreducibles_match_the_reference(name, chain_name):
    data = shared_json("groups", f"{name}.json")
    n, probe = data["n"], data["probe"]
    chain = weyl_chain(name[0], n, chain_name)
    assert chain.order(n) == data["order"]
    classes = chain.check_elements([each["rep"] for each in data["classes"]])
    elements = chain.check_elements(probe["elements"])
    matched = []
    for irrep in chain.irreps(n):
        character = np.array([np.trace(chain.matrix(irrep, element)) for element in classes])
        assert np.allclose(character, character.round(), atol=1e-10)
        row = data["characters"].index(character.round().tolist())
        matched.append(row)
        terms = [weight * chain.matrix(irrep, element) for weight, element in zip(probe["weights"], elements)]
        a, b, c = (sum(terms[start : start + 4]) for start in (0, 4, 8))
        assert np.trace(a @ b @ c) == pytest.approx(probe["abc"][row][0], abs=1e-7)
        if chain_name == "standard":
            branching = sorted([below.dim, count] for below, count in Counter(chain.restrict(irrep)).items())
            assert branching == data["branching"][row]
            fixed = [len(paths(chain, chain.trivial(n - k), irrep)) for k in range(1, n + 1)]
            assert fixed == [dims[row] for dims in data["fixed_dims"]]
    assert sorted(matched) == list(range(len(data["dims"])))
