"""One transform in float64 on one thread, in the default order. A name that ends in `-batch` is 1,024 transforms in
one call (256 of C4096), `-cosets` has `order="cosets"`, and `-measured` has `effort="measure"`. Where the basis is
complex, so is the input, for the peers too. The peers of C1000xC1000 transform a square array, and the peer of C2^20 is
the Walsh-Hadamard transform of fht-cpu."""

from dataclasses import replace

from against_ffts import transform_case
from cases import Case
from peers import fft_peers, hadamard_peers


def _with_either_effort(group: str, limit: float, large: bool = False) -> list[Case]:
    measured = transform_case(group, limit, name=f"{group}-measured", large=True, effort="measure")
    return [transform_case(group, limit, large=large), measured]


TITLE = "Against ordinary FFTs"
CASES = [
    transform_case("D5", 1.3),
    transform_case("S8", 1.0),
    *(case for group in ("S9", "D7", "B7") for case in _with_either_effort(group, 0.85)),
    *(case for group in ("S10", "D8") for case in _with_either_effort(group, 0.6, large=True)),
    transform_case("B8", 0.6, large=True),
    replace(transform_case("S11", 0.6, large=True), memory=5e9),
    *(transform_case(group, 0.8, batch=1024) for group in ("S5", "S6", "B4", "D5")),
    *(case for group in ("GL2(13)", "GL3(3)") for case in _with_either_effort(group, 2.0)),
    transform_case("C1048576", 1.25),
    transform_case("C1000xC1000", 1.25, peers=lambda f: fft_peers(f.reshape(1000, 1000), rank=2)),
    transform_case("C4096", 1.25, batch=256),
    transform_case("C2^20", 1.0, peers=hadamard_peers),
    transform_case("S9", name="S9-cosets", order="cosets"),
]
