"""The forward transform of a complex plan on real input, against the same plan on complex input."""

from functools import partial

import numpy as np
from cases import Case, Result, Target
from timing import RATIO, race

import sovc


def _measure(group: str, batch: int) -> Result:
    fft = sovc.plan(group)
    real = np.random.default_rng(0).normal(size=(batch, fft.size))
    full = real * (1 + 1j)
    out = np.empty_like(full)
    fft.forward(real, out=out)
    return race(lambda: fft.forward(real, out=out), {"complex input": lambda: fft.forward(full, out=out)})


TITLE = "Real input"
CASES = [
    Case(f"{group}{'-batch' * (batch > 1)}-real-input", partial(_measure, group, batch), (Target(RATIO, 0.7),))
    for group, batch in [("GL2(13)", 1), ("GL3(3)", 1), ("C1048576", 1), ("C1000xC1000", 1), ("C4096", 64)]
]
