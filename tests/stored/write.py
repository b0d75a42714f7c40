"""Write what a user of a release could have stored, into a folder named after the release.

Run it with that release first on the path, as in `PYTHONPATH=sovc-0.2.0 python tests/stored/write.py`. The folders of
past releases are never written again: `tests/test_stored_data.py` checks that today's code opens them.
"""

import base64
import contextlib
import io
import json
import os
import pickle
from pathlib import Path

import numpy as np

import sovc
from sovc.cli.main import main

A4 = {"generators": [[1, 2, 0, 3], [0, 2, 3, 1]]}
A5 = {"generators": [[1, 2, 0, 3, 4], [1, 2, 3, 4, 0]]}
SL2_3 = {"kind": "matrix", "q": 3, "generators": [[[1, 1], [0, 1]], [[1, 0], [1, 1]]]}
S4 = {"generators": [[1, 0, 2, 3], [1, 2, 3, 0]]}
P4 = {"kind": "affine", "moduli": [3, 3], "generators": [[[0, -1, 0], [1, 0, 0], [0, 0, 1]]]}
SWAP_IN_S3XC4, TURN_IN_S3XC4 = [1, 0, 2, 5, 6, 3, 4], [1, 2, 0, 3, 4, 5, 6]

FIRST_NAMES = """S4 B3 D4 S5/S3 C1 C2 C12 C7 Dih2 Dih6 A2 A4 A5 SL2(3) SL2(5) GL2(3) GL3(2) H3 S3xC4 C2xC6 B2xC3 D3xS3
A4xDih3 C2xSL2(3) S3x(C2xC2) (C2wrS2)xC3 C3wrS2 S3wrS2 C2wrC3 (C2xC2)wrS2 C12/C3 A5/A3 S3xC4/S3 Dih6/Dih3 H3/Dih5"""
SECOND_NAMES = """C2^3 S3^2 Q8 Q8xC3 Q8wrS2 PSL2(5) PGL2(3) p4m(2) p4g(2) AGL1(5) Heis(3) (S4/S2)xC2 (A4/A3)xC2
S5/(S3xS2) S6/(S2wrS3) B3/S3 GL3(2)/B TL(4,delta=3) Hecke(S3,q=1.3) Brauer(3,delta=5.5) BMW(2,q=1.2,r=2.5) Rook(3)"""
FIRST_PLANS = [
    *((name, {}) for name in FIRST_NAMES.split()),
    *((name, {"order": "cosets"}) for name in ("S4", "C12", "A4", "Dih6", "S3xC4", "C3wrS2", "GL3(3)/GL2(3)")),
    *((name, {"irreps": [1, 3]}) for name in ("C12", "A5", "S3xC4", "SL2(3)")),
    *((file, {}) for file in (A4, A5, SL2_3, S4)),
    ("S4", {"irreps": [(3, 1)], "dtype": "float32"}),
    ("D4", {"chain": "wreath"}),
    ("SL2(3)", {"chain": "borel"}),
]
SECOND_PLANS = [
    *((name, {}) for name in SECOND_NAMES.split()),
    *((name, {"real": True}) for name in ("C12", "A4", "A5", "SL2(3)", "S3xC4", "C2xSL2(3)", "A4xC3", "S3xA5")),
    *((name, {"real": True}) for name in ("C3wrS2", "SL2(3)xSL2(3)", "p4(2)", "C2^2xC3")),
    *((name, {"basis": "closed-form"}) for name in ("C12", "A5", "Dih6", "SL2(3)", "GL2(3)", "S3xC4", "S3wrS2")),
    ("S3xC4", {"real": True, "irreps": [1, 8]}),
    ("S3xC4", {"subgroup": [SWAP_IN_S3XC4]}),
    ("S3xC4", {"subgroup": [TURN_IN_S3XC4, [1, 0, 2, 3, 4, 5, 6]]}),
    ("S3xC4", {"subgroup": [TURN_IN_S3XC4], "real": True}),
    ("C6", {"subgroup": [[3, 4, 5, 0, 1, 2]]}),
    ("C6", {"subgroup": [[2, 3, 4, 5, 0, 1]]}),
    ("A5", {"subgroup": [[1, 2, 3, 4, 0]]}),
    ("A5", {"subgroup": [[1, 2, 3, 4, 0]], "basis": "closed-form"}),
    ("Dih6", {"subgroup": [[3, 2, 1, 0, 5, 4]]}),
    ("S4", {"subgroup": [[1, 2, 3, 0]]}),
    ({"group": "S3xC4", "subgroup": [SWAP_IN_S3XC4]}, {}),
    ({"kind": "table", "table": [[1, 2, 0], [2, 0, 1], [0, 1, 2]]}, {}),
    (P4, {}),
    ("S4", {"basis": "seminormal"}),
    ("S3xC2", {"basis": "seminormal"}),
    ("GL2(2)xD3", {"chain": "wreath"}),
    ("S3xC4", {"modulus": 13}),
    ("S4", {"exact": True}),
]
PINNED = ("S4", "C2", "C12", "A5", "Dih6", "SL2(3)", "GL2(3)", "S3xC4", "C3wrS2", "A5/A3")
ON_DISK = ("S4", "C12", "A5", "Dih6", "SL2(3)", "B2xC3", "C3wrS2")
LAYERS = [
    ("S4", {}),
    ("A5", {}),
    ("B2xC3", {}),
    ("B2xC3", {"support": [0, 3, 5]}),
    ("Dih6", {"spectral": True}),
    ("C3wrS2", {}),
    ("A5", {"space": "A5/A3"}),
    ("C12", {"space": "C12/C3"}),
]
EXPORTED = ("S4", "Dih6", "B2xC3")


def function(size):
    """Small integers without a pattern, so that exact plans can take them too."""
    return np.arange(size) ** 2 * 7 % 23 % 11


def write_plans(plans):
    cases, arrays = [], {}
    for number, (group, options) in enumerate(plans):
        fft = sovc.plan(group, **options)
        facts = {"basis_id": fft.basis_id, "labels": repr([irrep.label for irrep in fft.irreps])}
        cases.append({"group": group, "options": repr(options), **facts})
        cases[-1]["pickle"] = base64.b64encode(pickle.dumps(fft, protocol=4)).decode()
        spectrum = fft.forward(function(fft.size))
        arrays[f"spectrum {number}"] = spectrum.astype(float) if spectrum.dtype == object else spectrum
        arrays[f"elements {number}"] = fft.elements().astype(np.int8)
    Path("plans.json").write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")
    np.savez_compressed("plans.npz", **arrays)


def write_group_files():
    files = {}
    for name in PINNED:
        with contextlib.redirect_stdout(io.StringIO()) as text:
            main(["plan", "--group", name, "--json"])
        file = json.loads(text.getvalue())
        files[name] = {"file": file, "basis_id": sovc.plan(file).basis_id}
    Path("group_files.json").write_text(json.dumps(files) + "\n")


def write_transformed_files():
    for number, name in enumerate(ON_DISK):
        np.save("function.npy", function(sovc.plan(name).size).astype(float))
        main(["transform", "--group", name, "function.npy", f"spectrum{number}.npy"])
    os.remove("function.npy")


def write_layers():
    import torch

    from sovc import torch as sovc_torch

    torch.manual_seed(0)
    layers = []
    for name, options in LAYERS:
        layer = sovc_torch.GroupConv(name, 1, 2, dtype=torch.float64, **options)
        x = torch.tensor(function(sovc.plan(options.get("space", name)).size)).double()[None]
        layers.append({"group": name, "options": options, "state": layer.state_dict(), "x": x, "y": layer(x).detach()})
    torch.save(layers, "layers.pt")

    class Forward(torch.nn.Module):
        def __init__(self, name):
            super().__init__()
            self.name = name

        def forward(self, x):
            return sovc_torch.forward(self.name, x)

    for name in EXPORTED:
        program = torch.export.export(Forward(name), (torch.tensor(function(sovc.plan(name).size)).double(),))
        for node in program.graph.nodes:
            node.meta.pop("stack_trace", None)
        torch.export.save(program, f"{name}.pt2")


if __name__ == "__main__":
    release = ".".join(sovc.__version__.split(".")[:2])
    (folder := Path(__file__).with_name(release)).mkdir()
    os.chdir(folder)
    write_plans(FIRST_PLANS if release == "0.1" else FIRST_PLANS + SECOND_PLANS)
    write_group_files()
    if release != "0.1":
        write_transformed_files()
        write_layers()
