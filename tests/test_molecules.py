"""`sovc.molecule` on molecules of every kind of group, as a file would give them: turned, shifted and rounded."""

import os
import pickle
import runpy
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator
from scipy.spatial.transform import Rotation

import sovc

EXAMPLE = Path(__file__).parents[1] / "examples" / "buckminsterfullerene.py"
pytestmark = pytest.mark.filterwarnings("ignore:the C compiler")


@pytest.fixture(autouse=True)
def without_a_compiler(monkeypatch):
    """Each of these many groups would cost a compilation."""
    monkeypatch.setitem(os.environ, "CC", "no-such-compiler")


def ring(n, radius, height=0.0, turn=0.0):
    angles = 2 * np.pi * (np.arange(n) + turn) / n
    return [[radius * np.cos(angle), radius * np.sin(angle), height] for angle in angles]


def signed(*point):
    return np.unique([np.multiply(point, signs) + 0.0 for signs in product((1, -1), repeat=3)], axis=0).tolist()


def atoms(**places):
    return np.concatenate(list(places.values())), [name for name, own in places.items() for _ in own]


ORIGIN = [[0.0, 0.0, 0.0]]
CORNERS = 0.629 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
WATER = atoms(O=[[0, 0, 0.1173]], H=ring(2, 0.7572, -0.4692))
BENZENE = atoms(C=ring(6, 1.397), H=ring(6, 2.481))
MODES = {
    "water": (WATER, "C2v", "2A1 B2"),
    "HDO": ((WATER[0], "OHD"), "Cs", "3A'"),
    "benzene": (BENZENE, "D6h", "2A1g A2g 2B2g E1g 4E2g A2u 2B1u 2B2u 3E1u 2E2u"),
    "ethane": (
        atoms(C=signed(0, 0, 0.765), H=ring(3, 1.02, 1.16) + ring(3, 1.02, -1.16, 0.5)),
        "D3d",
        "3A1g 3Eg A1u 2A2u 3Eu",
    ),
    "ammonia": (atoms(N=ORIGIN, H=ring(3, 0.94, -0.38)), "C3v", "2A1 2E"),
    "methane": (atoms(C=ORIGIN, H=CORNERS), "Td", "A1 E 2T2"),
    "CH3D": (atoms(C=ORIGIN, D=CORNERS[:1], H=CORNERS[1:]), "C3v", "3A1 3E"),
    "ethylene": (atoms(C=signed(0.67, 0, 0), H=signed(1.23, 0.92, 0)), "D2h", "3Ag B2g 2B3g Au 2B1u 2B2u B3u"),
    "naphthalene": (
        atoms(
            C=signed(0, 0.71, 0) + signed(1.24, 1.4, 0) + signed(2.43, 0.71, 0),
            H=signed(1.24, 2.49, 0) + signed(3.37, 1.25, 0),
        ),
        "D2h",
        "9Ag 3B1g 4B2g 8B3g 4Au 8B1u 8B2u 4B3u",
    ),
    "allene": (
        atoms(C=ORIGIN + signed(0, 0, 1.31), H=ring(2, 0.93, 1.87) + ring(2, 0.93, -1.87, 0.5)),
        "D2d",
        "3A1 B1 3B2 4E",
    ),
    "BF3": (atoms(B=ORIGIN, F=ring(3, 1.31)), "D3h", "A1' 2E' A2''"),
    "XeF4": (atoms(Xe=ORIGIN, F=ring(4, 1.95)), "D4h", "A1g B1g B2g A2u B2u 2Eu"),
    "BrF5": (atoms(Br=ORIGIN, F=[[0, 0, 1.69], *ring(4, 1.77, 0.16)]), "C4v", "3A1 2B1 B2 3E"),
    "SF6": (atoms(S=ORIGIN, F=ring(4, 1.56) + signed(0, 0, 1.56)), "Oh", "A1g Eg T2g 2T1u T2u"),
    "S8": (atoms(S=ring(4, 2.35, 0.49) + ring(4, 2.35, -0.49, 0.5)), "D4d", "2A1 B1 B2 2E1 3E2 2E3"),
}
SYMBOLS = "C1 Cs Ci C2 C3 C7 C2v C5v C6v C2h C3h C4h S4 S6 S8 D2 D3 D4 D2h D5h D8h D2d D5d D6d T Td Th O Oh I Ih"


def as_saved(points, seed, decimals=4):
    random = np.random.default_rng(seed)
    return np.round(Rotation.from_quat(random.normal(size=4)).apply(points) + 5 * random.normal(size=3), decimals)


def formula(multiplicities):
    return " ".join(f"{count if count > 1 else ''}{name}" for name, count in multiplicities.items())


def hessian(points):
    """Of springs between all the atoms, which weaken steeply."""
    apart = points[:, None] - points
    distances = np.linalg.norm(apart, axis=2) + np.eye(len(points))
    pulls = np.einsum("ij,ija,ijb->iajb", distances**-10, apart, apart)
    return (np.einsum("ij,iakb->iajb", np.eye(len(points)), pulls) - pulls).reshape(points.size, -1)


def all_levels(found, H, **options):
    levels = found.eigenvalues(H, **options)
    return np.sort(np.concatenate([np.tile(own, found.group.irrep(name).dim) for name, own in levels.items()]))


@pytest.mark.parametrize("name", MODES)
def test_textbook_modes(name):
    (points, species), group, modes = MODES[name]
    for seed, decimals in enumerate([4, 4, 3]):
        order = np.random.default_rng(seed).permutation(len(points))
        saved = as_saved(points[order], seed, decimals)
        found = sovc.molecule(saved, np.array(list(species))[order], on="displacements")
        assert (found.group.name, formula(found.vibrations)) == (group, modes)
        exact = np.linalg.eigvalsh(hessian(points))
        assert all_levels(found, hessian(saved)) == pytest.approx(exact, abs=20 * 0.1**decimals * exact[-1])


@pytest.mark.parametrize("symbol", SYMBOLS.split())
def test_every_kind_of_group(symbol):
    fft, random = sovc.plan(f"Point({symbol})"), np.random.default_rng(1)
    points = (4 * random.normal(size=(4, 3)) @ fft.cartesian(fft.elements()).mT).reshape(-1, 3)
    saved = as_saved(points, 2)
    found = sovc.molecule(saved, [0, 1, 2, 3] * fft.size)
    assert found.group.name == fft.name and found.deviation < 2e-4
    assert found.multiplicities == {irrep.name: 4 * irrep.dim for irrep in fft.irreps}
    assert np.linalg.det(found.axes) == pytest.approx(1)
    # A function of position moves with the atoms, so its blocks are multiplied by the element's matrices.
    element, wave, centred = fft.elements(fft.size - 1), random.normal(size=3), found.coordinates - found.centre
    moved = found.axes.T @ fft.cartesian(element) @ found.axes @ wave
    before, after = (found.blocks(found.forward(np.sin(1 + centred @ each))) for each in (wave, moved))
    assert all(np.allclose(after[name], fft.matrix(name, element) @ block) for name, block in before.items())


def test_an_accidental_spherical_top():
    points = np.concatenate([ring(3, 1.0, 0.5**0.5), ring(3, 1.0, -(0.5**0.5))])
    assert np.allclose(points.T @ points, 3 * np.eye(3))
    assert sovc.molecule(as_saved(points, 0), ["H"] * 6).group.name == "D3h"


def test_planes_decide_where_no_axis_has_an_atom():
    """A cube that is stretched along z has C2' axes through its edges or its faces, and no atom on either."""
    found = sovc.molecule(as_saved(signed(1, 1, 1.5), 0), ["C"] * 8)
    assert list(found.multiplicities) == ["A1g", "B1g", "Eg", "A2u", "B2u", "Eu"]  # The σv planes hold the atoms.


def test_the_axes_turn_with_the_molecule():
    turn = Rotation.from_rotvec([0.3, 1.0, -2.0]).as_matrix()
    for (points, species), _, _ in (MODES["water"], MODES["benzene"], MODES["methane"]):
        first, second = (sovc.molecule(each, species).axes for each in (points, points @ turn.T))
        assert np.allclose(first @ turn.T, second)


def test_rounded_operators_are_averaged_and_broken_ones_are_refused():
    saved = as_saved(BENZENE[0], 3)
    found, H = sovc.molecule(saved, BENZENE[1], on="displacements"), hessian(saved)
    assert np.abs(all_levels(found, H) - np.linalg.eigvalsh(H)).max() < 1e-3 * np.abs(H).max()
    rows = [found.basis("E2g", row) for row in (0, 1)]
    mean = sum(basis.T @ H @ basis for basis in rows) / 2
    assert np.abs(found.block(H, "e2g") - mean).max() < 1e-12
    block = found.block(sp.csr_matrix(H), "E2g")
    assert isinstance(block, sp.csr_matrix) and np.abs(block - mean).max() < 1e-12
    assert np.allclose(found.block(sp.eye_array(36), "E2g").toarray(), np.eye(4))
    exact = hessian(found.coordinates)
    assert np.allclose(found.block(aslinearoperator(exact), "E2g") @ np.eye(4), rows[0].T @ exact @ rows[0])
    H[0, 0] += 0.01 * np.abs(H).max()
    with pytest.raises(sovc.SovcValueError, match="does not commute with D6h"):
        found.eigenvalues(H)
    assert all_levels(found, H, check=False).sum() == pytest.approx(H.trace())
    assert pickle.loads(pickle.dumps(found)).multiplicities == found.multiplicities


def test_the_tolerance_decides():
    points = BENZENE[0].copy()
    points[6, 0] += 0.01
    with pytest.warns(UserWarning, match="C2v, of order 4, but the atoms nearly have 24 symmetries; tolerance=0.0053"):
        assert sovc.molecule(points, BENZENE[1]).group.name == "C2v"
    with warnings.catch_warnings(action="error", category=UserWarning):
        names = [sovc.molecule(points, BENZENE[1], tolerance=each).group.name for each in (1e-4, 0.0053)]
    assert names == ["C2v", "D6h"]
    assert sovc.molecule(100 * as_saved(WATER[0], 0), WATER[1], tolerance=2).vibrations == {"A1": 2, "B2": 1}


@pytest.mark.filterwarnings("ignore:the group is")
def test_symmetries_that_do_not_close():
    """The operations of a slightly crooked ring miss by different amounts, so some tolerances admit only a few."""
    points = np.array(ring(6, 1.0)) * (1 + 8e-4 * np.array([1, 0.5, -0.5, -1, -0.5, 0.5]))[:, None]
    points[:, 2] = 8e-4 * np.cos(2 * np.pi * np.arange(6) / 3 + 0.3)
    outcomes = set()
    for tolerance in np.geomspace(1e-4, 1e-2, 25):
        try:
            outcomes.add(sovc.molecule(points, [0] * 6, tolerance=tolerance).group.name)
        except sovc.SovcValueError as error:
            outcomes.add("open" if "do not close" in str(error) else str(error))
    assert {"open", "D6h"} <= outcomes and all(len(each) < 10 for each in outcomes)


@pytest.mark.parametrize(
    ("points", "species", "options", "message"),
    [
        (as_saved(np.outer([-1.16, 0, 1.16], [0, 0, 1]), 0), list("OCO"), {}, "linear.*infinite"),
        ([[0, 0, 0], [1, 2, 3]], list("HF"), {}, "linear"),
        ([[1, 2, 3]], ["Ne"], {}, "single atom.*infinite"),
        ([*WATER[0], WATER[0][1]], list("OHHH"), {}, "atoms 1 and 3 coincide"),
        (WATER[0], list("OH"), {}, "each of the 3 atoms"),
        (WATER[0], "H2O", {}, "a symbol or a number"),
        (WATER[0][:, :2], WATER[1], {}, "x, y and z"),
        (WATER[0] * np.nan, WATER[1], {}, "finite"),
        (*WATER, {"tolerance": 0}, "positive"),
        (*WATER, {"on": "displacement"}, "displacements"),
    ],
)
def test_refusals(points, species, options, message):
    with pytest.raises(sovc.SovcError, match=message):
        sovc.molecule(points, species, **options)


def test_the_example(capsys):
    example = runpy.run_path(str(EXAMPLE), run_name="__main__")
    assert "2Ag + 3T1g + 4T2g + 6Gg + 8Hg + Au + 4T1u + 5T2u + 6Gu + 7Hu" in capsys.readouterr().out
    saved = as_saved(example["coordinates"](), 0)
    x, name, electrons = [level for level in example["huckel_levels"](saved) if level[2]][-1]
    assert (round(x, 6), name, electrons) == (0.618034, "Hu", 10)
    assert min(map(min, example["vibrations"](saved).values())) > 50
