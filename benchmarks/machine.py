"""The hardware and software that a run measures."""

import os
import platform
import subprocess
from pathlib import Path

import numpy as np
import psutil

from sovc.toolchain.finding import find_toolchain


def _cpu_facts() -> dict[str, str]:
    try:
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
    except OSError:
        return {}
    return {name.strip(): value.strip() for name, _, value in (line.partition(":") for line in lines)}


def cpu_name() -> str:
    facts = _cpu_facts()
    name = facts.get("model name") or platform.processor() or platform.machine()
    return f"{name} (family {facts['cpu family']}, model {facts['model']})" if "cpu family" in facts else name


def cpu_has(feature: str) -> bool:
    return feature in _cpu_facts().get("flags", "").split()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def describe_machine() -> str:
    vectors = ["with AVX-512"] if cpu_has("avx512f") else ["with AVX2"] if cpu_has("avx2") else []
    cores = f"{usable_cores()} {'virtual ' if cpu_has('hypervisor') else ''}cores"
    memory = f"{psutil.virtual_memory().total / 2**30:.0f} GiB of memory"
    software = f"Python {platform.python_version()}, NumPy {np.__version__}"
    return f"{' '.join([cpu_name(), *vectors])}, {cores}, {memory}; {platform.system()}, {_compiler()}; {software}"


def _compiler() -> str:
    toolchain = find_toolchain()
    if toolchain is None:
        return "no C compiler"
    version = subprocess.run([*toolchain.command, "--version"], capture_output=True, text=True).stdout
    return " ".join([version.partition("\n")[0], *toolchain.flags])
