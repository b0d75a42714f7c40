"""Wall time in a new process that has imported NumPy: importing sovc, planning, and one forward transform. The first
column starts from an empty cache, and so includes the C compiler. The second is the best of five later processes."""

import compileall
import os
import tempfile
from functools import partial

from cases import Case, Result, Seconds, Target
from timing import in_new_process

import sovc


def _measure(group: str) -> Result:
    compileall.compile_dir(sovc.__path__[0], quiet=2)  # As installing does.
    with tempfile.TemporaryDirectory(prefix="sovc-bench-") as folder:
        environment = {**os.environ, "SOVC_CACHE_DIR": folder}
        cold, *warm = (in_new_process("probe.py", "first_result", group, environment=environment) for _ in range(6))
    return {"Empty cache": Seconds(cold), "Warm cache": Seconds(min(warm))}


_WARM = Target("Warm cache", Seconds(0.2))
TITLE = "The first result"
CASES = [
    Case("D5-first", partial(_measure, "D5"), (Target("Empty cache", Seconds(1)),)),
    Case("S8-first", partial(_measure, "S8"), (Target("Empty cache", Seconds(2.5)), _WARM)),
    Case("S10-first", partial(_measure, "S10"), (Target("Empty cache", Seconds(3.5)),), large=True),
    *(Case(f"{group}-first", partial(_measure, group)) for group in ("A10", "SL2(89)", "Dih8192")),
]
