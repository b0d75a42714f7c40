"""A space group with `real=True` is timed against the real FFTs of all its cosets, one for each element of the point
group, and a cyclic group against one real FFT. The first results come from an empty cache, in a new process."""

from functools import partial
from pathlib import Path

from against_ffts import race_transform, transform_case
from cases import Case, Result, Seconds, Target
from peers import fft_peers
from timing import RATIO, from_empty_cache

import sovc

_CUBIC = str(Path(__file__).resolve().parents[2] / "examples" / "cubic.json")


def _against_planes(group: str, length: int) -> Result:
    return race_transform(sovc.plan(group, real=True), peers=lambda f: fft_peers(f.reshape(-1, length, length), rank=2))


TITLE = "Lattices and real forms"
CASES = [
    Case("p4m(256)-real-form", partial(_against_planes, "p4m(256)", 256), (Target(RATIO, 1.5),)),
    transform_case("C65536", 1.3, name="C65536-real-form", real=True),
    *(
        Case(f"{Path(group).stem}-first", partial(from_empty_cache, group), (Target("Empty cache", Seconds(10)),))
        for group in ("p4m(256)", "p6m(96)", _CUBIC, "Dih1000000", "AGL1(1009)", "Heis(101)")
    ),
]
