"""The .slp listing: run by an interpreter of its own, and counted with grep."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from chains import every_point, on_chain

from sovc.compiler import solve
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.support.errors import TooLargeError
from sovc.targets import listing as printer
from sovc.targets.listing import check_listing, listing

VALUE = r"(x\[\d+\]|t\d+)"


def execute(lines, x):
    """The outputs, the adds and the mults. Any line outside the documented forms fails."""
    values = {f"x[{i}]": value for i, value in enumerate(x)}
    adds = mults = 0
    for line in lines:
        assert line.count("\n") == 1
        if line.startswith("#"):
            continue
        target, expression = line.rstrip("\n").split(" = ")
        assert target not in values
        if match := re.fullmatch(f"{VALUE} ([-+]) {VALUE}", expression):
            values[target] = values[match[1]] + int(match[2] + "1") * values[match[3]]
            adds += 1
        elif match := re.fullmatch(rf"(\S+) \* {VALUE}", expression):
            assert complex(match[1]) not in (0, 1, -1)
            values[target] = complex(match[1]) * values[match[2]]
            mults += 1
        elif match := re.fullmatch(f"(-?){VALUE}", expression):
            values[target] = int(match[1] + "1") * values[match[2]]
        else:
            assert expression == "0"
            values[target] = 0
    outputs = sum(name.startswith("y") for name in values)
    return np.array([values[f"y[{i}]"] for i in range(outputs)]), adds, mults


def definition(space, program, f):
    chain = space.chain
    blocks = []
    for irrep in program.irreps:
        vertex = chain.find_irrep(irrep.label)
        block = sum(value * chain.matrix(vertex, g) for value, g in zip(f, every_point(chain, space.base)))
        subgroup = [
            g for g in every_point(chain, 0) if chain.index(g, space.base) == chain.index(chain.identity, space.base)
        ]
        fixed = np.isclose(sum(chain.matrix(vertex, g) for g in subgroup).diagonal(), len(subgroup))
        blocks.append(block[:, fixed].ravel())
    return np.concatenate(blocks)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("S1", "S2", "S5", "B3", "D4", "S5/S3", "B3/B1", "C12", "GL2(3)")),
        ("B3", {"factorization": "paper"}),
        ("S4", {"irreps": [(3, 1), (2, 2)]}),
        ("S4", {"disabled": ["drop-identities", "drop-permutations", "dead-code", "share-sums", "fold-scales"]}),
    ],
)
def test_the_listing_is_the_transform_and_has_its_counts(name, options):
    space = find_domain(name)
    program = solve(
        pose(
            space,
            factorization=options.get("factorization", "best"),
            irreps=options.get("irreps"),
            disabled=options.get("disabled", ()),
        )
    )
    counts = program.counts()
    f = np.random.default_rng(1).normal(size=(space.size, 2)) @ [1, 1j]
    expected = definition(on_chain(name, options.get("chain", "standard")), program, f)

    spectrum, *found = execute(listing(program), f)
    np.testing.assert_allclose(spectrum, expected, atol=1e-11)
    assert found == [counts.adds, counts.mults]


@pytest.mark.skipif(not shutil.which("grep"), reason="needs grep")
@pytest.mark.parametrize("name", ["D5", "C15"])
def test_the_commands_in_the_heading_give_the_counts(name, tmp_path):
    space = find_domain(name)
    program = solve(pose(space))
    text = "".join(listing(program, command="sovc -o 'a + b * - c\nt0 = 2 * t1.slp'"))
    (tmp_path / "listing.slp").write_text(text)
    found = [
        int(subprocess.check_output(["grep", "-c", pattern, tmp_path / "listing.slp"]))
        for pattern in re.findall(r"grep -c '(.*)' FILE", text)
    ]
    counts = program.counts()
    assert found == [counts.adds, counts.mults]


def test_the_listing_is_python():
    space = on_chain("C6")
    scope = {"x": np.arange(6.0) ** 2, "y": np.zeros(6, complex)}
    exec("".join(listing(solve(pose(space)))), scope)
    np.testing.assert_allclose(scope["y"], np.fft.fft(scope["x"]), atol=1e-12)


def test_a_listing_that_is_too_long_is_refused_before_any_line(monkeypatch):
    with pytest.raises(TooLargeError, match="S11 is too large for a listing"):
        check_listing(find_domain("S11"))
    monkeypatch.setattr(printer, "MAX_LISTED_OPERATIONS", 100)
    with pytest.raises(TooLargeError, match="up to 100 operations"):
        listing(solve(pose(find_domain("S4"))))
