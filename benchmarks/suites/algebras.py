"""Algebras, forward in float64 on one thread. We know of no other implementation, so the peer is our own
transform on S10, which has the dimension of its Hecke algebra; for the others, compare the times for each element. The
first result is the wall time of importing, planning, compiling and one transform, from an empty cache."""

import os
import tempfile
from functools import partial

from against_ffts import arrays_for
from cases import Case, Result, Seconds, Target
from timing import RATIO, in_new_process, race

import sovc


def _measure(name: str) -> Result:
    with tempfile.TemporaryDirectory(prefix="sovc-bench-") as folder:
        first = in_new_process("probe.py", "first_result", name, environment={**os.environ, "SOVC_CACHE_DIR": folder})
    fft, group = sovc.plan(name), sovc.plan("S10")
    (f, spectrum), (g, blocks) = arrays_for(fft), arrays_for(group)
    row = race(lambda: fft.forward(f, out=spectrum), {"S10": lambda: group.forward(g, out=blocks)})
    return row | {"÷ peer, an element": row[RATIO] * group.size / fft.size, "First result": Seconds(first)}


_FIRST = Target("First result", Seconds(60))
TITLE = "Algebras"
CASES = [
    Case("Hecke(S10, q=1.3)", partial(_measure, "Hecke(S10, q=1.3)"), (Target(RATIO, 1.5), _FIRST), large=True),
    *(
        Case(name, partial(_measure, name), (_FIRST,), large=True)
        for name in ("TL(14, delta=3)", "Brauer(8, delta=9.5)", "BMW(7, q=1.2, r=2.5)", "Rook(8)")
    ),
]
