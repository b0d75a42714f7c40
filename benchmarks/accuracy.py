"""Measure forward and round-trip errors, and rewrite the table of docs/speed.md. `make accuracy` runs this."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from accuracy_reference import IS_EXTENDED, ExactMatrices, RefinedMatrices, Walk, inner_products, widen
from report import compact_table, page_with

import sovc
from sovc.names.lookup import find_domain
from sovc.spectra.block_layout import BlockLayout
from sovc.structures.space import Space
from sovc.support.files import write_atomically
from sovc.support.progress import track

PAGE = Path(__file__).resolve().parents[1] / "docs" / "speed.md"
DTYPES = ("float64", "float32")
SIGNALS = 4


class Case(NamedTuple):
    name: str
    reference: str
    """`exact`, `refined` or `DFT`, or `none` for a group that is too large to sum over."""
    chain: str = "standard"


CASES = [
    *(Case(name, "exact") for name in ("S5", "S8")),
    Case("S10", "none"),
    *(Case(name, "exact") for name in ("B5", "D5", "D6")),
    Case("D5", "exact", "wreath"),
    *(Case(name, "exact") for name in ("S10/S7", "B6/B3")),
    *(Case(name, "refined", chain) for name in ("GL2(7)", "GL3(3)") for chain in ("standard", "borel")),
    *(Case(name, "refined") for name in ("GL3(3)/GL2(3)", "SL2(13)", "A7", "Dih60", "F4", "H4", "S4xC6", "C3wrS4")),
    *(Case(name, "DFT") for name in ("C1024", "C360", "C257")),
]
PUBLISHED = ("S8", "D6", "S10/S7", "GL3(3)", "H4", "C257")
"""The page has these, with their standard chains."""


class Errors(NamedTuple):
    """Relative errors, with the first two by dtype."""

    forward: dict[str, float]
    round_trip: dict[str, float]
    reference: float | None


def relative_error(found: np.ndarray, expected: np.ndarray) -> float:
    return float(np.linalg.norm(widen(found) - expected) / np.linalg.norm(expected))


def noise(random: np.random.Generator, is_complex: bool, *shape: int) -> np.ndarray:
    """Normal numbers that both precisions hold exactly, so that one reference serves both."""
    parts = random.standard_normal((*shape, 1 + is_complex), np.float32)
    return parts.view(np.complex64 if is_complex else np.float32)[..., 0]


def by_definition(
    case: Case, layout: BlockLayout, signals: np.ndarray, probes: Sequence[np.ndarray]
) -> tuple[list[np.ndarray], float | None]:
    """Σ f(g) ρ(g) v for each block's probe v, and the worst defect of the matrices that this used."""
    if case.reference == "DFT":
        return [values[:, None] * probe for values, probe in zip(np.fft.fft(widen(signals)).T, probes)], None
    space = layout.domain
    source = {"exact": ExactMatrices, "refined": RefinedMatrices}[case.reference](space)
    walk, sums, defects = Walk(space.chain, space.base, source.generators), [], []
    for irrep, probe in zip(space.vertices(space.irreps), probes):
        rows = space.fixed_rows(irrep.label)
        matrices, vector = source.of(irrep), np.zeros(irrep.dim, probe.dtype)
        vector[rows] = probe
        images = walk.images(matrices, source.fixed(matrices, vector))
        sums.append(inner_products(signals, images.T))
        defects.append(walk.defect(matrices, images))
    return sums, float(np.max(defects))


def measure(case: Case) -> Errors:
    # The reference walks a chain. A cyclic group has the same points and blocks in both bases, so it keeps its default.
    has_chain = isinstance(find_domain(case.name, case.chain), Space)
    space = find_domain(case.name, case.chain, basis="default" if has_chain else "numerical")
    basis = "default" if case.reference == "DFT" else space.basis
    layout, random = BlockLayout(space, space.irreps, False), np.random.default_rng(0)
    is_complex = layout.domain.chain.is_complex
    signals = noise(random, is_complex, SIGNALS, layout.domain.size)
    probes = [widen(noise(random, is_complex, irrep.columns)) for irrep in layout.irreps]
    # These lengths weigh the blocks as Plancherel's identity does.
    probes = [v * (irrep.dim * irrep.columns) ** 0.5 / np.linalg.norm(v) for v, irrep in zip(probes, layout.irreps)]
    expected, defect = ([], None) if case.reference == "none" else by_definition(case, layout, signals, probes)
    errors = Errors({}, {}, defect)
    for dtype in DTYPES:
        fft = sovc.plan(case.name, chain=case.chain, basis=basis, dtype=dtype)
        spectra = fft.forward(signals.astype(np.result_type(signals, dtype)))
        errors.round_trip[dtype] = relative_error(fft.inverse(spectra), widen(signals))
        if expected:
            found = [widen(block) @ probe for block, probe in zip(layout.split(spectra), probes)]
            errors.forward[dtype] = relative_error(np.hstack(found), np.hstack(expected))
    return errors


def table_row(case: Case) -> list[str]:
    errors = measure(case)
    figures = [kind.get(dtype) for dtype in DTYPES for kind in (errors.forward, errors.round_trip)]
    *shown, defect = ("–" if value is None else f"{value:.1e}" for value in (*figures, errors.reference))
    name = case.name if case.chain == "standard" else f"{case.name}, {case.chain}"
    return [name, f"{find_domain(case.name, case.chain).size:,}", *shown, case.reference, defect]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = list(dict.fromkeys(case.name for case in CASES))
    parser.add_argument("--only", nargs="+", choices=names, help="print these rows, and leave the page as it is")
    arguments = parser.parse_args()
    if not IS_EXTENDED:
        sys.exit("long double is no wider than double here, so there is no reference; use x86-64 or AArch64 Linux")
    rows = [table_row(case) for case in track([c for c in CASES if c.name in (arguments.only or names)], "measuring")]
    headings = ["Group", "Points", *(f"{dtype} {kind}" for dtype in DTYPES for kind in ("forward", "round trip"))]
    print(compact_table([*headings, "Reference", "Its defect"], rows))
    if not arguments.only:
        table = compact_table(
            [headings[0], *headings[2:]], [[row[0], *row[2:6]] for row in rows if row[0] in PUBLISHED]
        )
        write_atomically(PAGE, page_with(PAGE, {"accuracy": table}))


if __name__ == "__main__":
    main()
