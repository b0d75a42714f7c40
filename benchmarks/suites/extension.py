"""The module that `sovc compile` builds, called as `module.forward(f, out=F)`."""

import importlib
import subprocess
import sys
import tempfile
from functools import partial

from against_ffts import race_transform
from cases import Case, Result, Target
from timing import RATIO


def _measure(group: str, batch: int | None) -> Result:
    stem = f"{group.lower()}_fft"
    with tempfile.TemporaryDirectory(prefix="sovc-bench-") as folder:
        command = [sys.executable, "-m", "sovc", "compile", "--group", group, "-o", f"{folder}/{stem}.c"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        sys.path.insert(0, folder)
        module = importlib.import_module(stem)
        sys.path.remove(folder)
    return race_transform(module, batch)


TITLE = "The compiled extension"
CASES = [
    Case(f"{group}{'-batch' if batch else ''}-extension", partial(_measure, group, batch), (Target(RATIO, limit),))
    for group, batch, limit in [("D5", None, 1.3), ("S8", None, 1.0), ("D5", 1024, 0.8)]
]
