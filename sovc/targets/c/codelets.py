"""The upper stages of a program as a library of single codelets. Nothing in it grows with the number of points."""

from dataclasses import replace

import numpy as np

from sovc.ir.program import Program
from sovc.structures.irreps import Irrep
from sovc.targets.c.codelet_tables import Tables
from sovc.targets.c.kernels import FIRST_KERNEL
from sovc.targets.c.render import C_TYPES, render
from sovc.targets.c.schedule import VECTOR_BYTES, Schedule
from sovc.targets.c.stages import tabulate_stages

_NOMINAL_COLUMNS = 64
"""Callers give each codelet its rows and columns, so the tables are laid out for narrow blocks."""


def emit_codelets(program: Program, first: int, dtype: str) -> tuple[str, Tables, int]:
    """The stages from number `first` up, in both directions: their C, its tables, and the length of its scratch."""
    itemsize = np.dtype(dtype).itemsize
    stages = [
        replace(stage, sources=_narrowed(stage.sources), irreps=_narrowed(stage.irreps))
        for stage in program.real_stages()[first:]
    ]
    lanes, tables = VECTOR_BYTES // itemsize, Tables()
    tabled = tabulate_stages(
        Schedule(stages, lanes, program.parts, printed=0, depth=0, batches=False, spread=False), tables
    )
    source = render(
        "codelets.c.j2",
        program=program,
        c_type=C_TYPES[dtype],
        itemsize=itemsize,
        work=0,
        prefetches=True,
        stage_names=range(len(stages)),
        descriptors=tabled.descriptors,
        kernels=tabled.kernels,
        first_kernel=FIRST_KERNEL,
    )
    return source, tables, lanes + tabled.slot_room


def _narrowed(irreps: tuple[Irrep, ...]) -> tuple[Irrep, ...]:
    return tuple(irrep._replace(columns=min(irrep.columns, _NOMINAL_COLUMNS)) for irrep in irreps)
