"""A11 is timed against S11 on the same kind of data: real numbers, unless the row says complex. Its default spectrum is
complex, and with `real=True` it is real. The first results come from an empty cache, in a new process."""

from functools import partial

import numpy as np
from cases import Case, Result, Seconds, Target
from peers import noise
from timing import RATIO, from_empty_cache, race

import sovc


def _against_symmetric(dtype: type, real: bool) -> Result:
    def call(fft: sovc.Transform) -> partial[np.ndarray]:
        f = noise((fft.size,), np.dtype(dtype))
        return partial(fft.forward, f, out=fft.forward(f))

    return race(call(sovc.plan("A11", real=real)), {"sovc on S11": call(sovc.plan("S11"))})


TITLE = "Alternating groups, wreath products, 2 × 2 matrices and E7"
CASES = [
    Case("A11", partial(_against_symmetric, float, False), (Target(RATIO, 0.75),), memory=3 << 30, large=True),
    Case("A11-real-form", partial(_against_symmetric, float, True), (Target(RATIO, 0.75),), memory=3 << 30, large=True),
    Case("A11-complex", partial(_against_symmetric, complex, False), (), memory=5 << 30, large=True),
    *(
        Case(f"{group}-first", partial(from_empty_cache, group), (Target("Empty cache", Seconds(limit)),), large=True)
        for group, limit in (("A11", 10), ("S3wrS6", 10), ("SL2(101)", 60), ("GL2(49)", 60), ("E7", 60))
    ),
]
