"""Emitting, building and running C, and the definition of the transform to hold it against."""

import shutil
import subprocess
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from chains import every_point

from sovc.compiler import solve
from sovc.names.lookup import find_domain
from sovc.names.problem import pose
from sovc.structures.space import Space
from sovc.targets.c.emit import emit_c

TESTS = Path(__file__).parent
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
FROBENIUS_20 = {"generators": [[1, 2, 3, 4, 0], [0, 2, 4, 1, 3]]}


class Case(NamedTuple):
    group: str
    style: str
    dtype: str = "float64"
    irreps: tuple | None = None
    disabled: tuple = ()
    factorization: str = "best"
    chain: str = "standard"
    basis: str = "default"
    real: bool = False

    def __str__(self):
        extras = [self.dtype, self.irreps and "partial", self.disabled and f"{len(self.disabled)}off"]
        words = [self.group, self.style, *extras, self.factorization, self.chain, self.basis, self.real and "real"]
        return "-".join(word for word in words if word and word not in self._field_defaults.values())

    @property
    def space(self):
        return find_domain(
            FROBENIUS_20 if self.group == "json" else self.group, self.chain, basis=self.basis, real=self.real
        )

    @property
    def solution(self):
        return _solution(self._replace(style="", dtype=""))

    def write(self, folder, stem="t"):
        emitted = _emit(self, stem)
        (folder / f"{stem}.c").write_text(emitted.source)
        (folder / f"{stem}.h").write_text(emitted.header)
        return emitted


@cache
def _solution(case):
    return solve(pose(case.space, factorization=case.factorization, irreps=case.irreps, disabled=case.disabled))


@cache
def _emit(case, stem):
    return emit_c(case.solution, case.dtype, case.style, stem)


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def run(command, folder, data=b""):
    need(*([] if "/" in command[0] else command[:1]))
    result = subprocess.run(list(map(str, command)), cwd=folder, input=data, capture_output=True, timeout=900)
    assert result.returncode == 0, (result.stderr or result.stdout).decode(errors="replace")[:3000]
    return result.stdout


def definition(space, irreps, elements):
    """Row i is the spectrum of the impulse at `elements[i]`: the columns of ρ(g) that the subgroup fixes."""
    if not isinstance(space, Space):
        return np.hstack(
            [
                [(space.matrix(label, g) @ space.fixed_vectors(label)).ravel() for g in elements]
                for label, _, _ in irreps
            ]
        )
    chain = space.chain
    subgroup = chain.identity[None]
    if not space.is_regular:
        everything = every_point(chain, 0)
        subgroup = everything[chain.index(everything, space.base) == chain.index(subgroup, space.base)]
    blocks = []
    for irrep in irreps:
        vertex = chain.find_irrep(irrep.label)
        fixed = np.all([np.isclose(np.diag(chain.matrix(vertex, k)), 1) for k in subgroup], axis=0)
        blocks.append([chain.matrix(vertex, element)[:, fixed].ravel() for element in elements])
    return np.hstack(blocks)


@cache
def _sample(case, most):
    space = case.space
    positions = np.sort(np.random.default_rng(0).permutation(space.size)[:most])
    return positions, definition(space, case.solution.irreps, space.elements_at(positions))


def check_driver(case, command, folder):
    """Check a build of driver.c: entry by entry on a small space, and on some of the impulses of a larger one."""
    program = case.solution
    positions, matrix = _sample(case._replace(style="", dtype=""), 200 if program.size <= 200 else 12)
    dtype = np.result_type(case.dtype, np.complex64) if program.is_complex else np.dtype(case.dtype)
    tolerance = 300 * np.finfo(dtype).eps

    def transform(arrays, *direction):
        output = run([*command, *direction], folder, arrays.astype(dtype).tobytes())
        return np.frombuffer(output, dtype).reshape(len(arrays), -1)

    weight = 0.6 + 0.8j if program.is_complex else 1
    impulses = np.equal.outer(positions, np.arange(program.size))
    np.testing.assert_allclose(transform(weight * impulses), weight * matrix, rtol=0, atol=tolerance)

    spectra = np.random.default_rng(1).normal(size=(2, program.spectrum_size, 2)) @ [1, 1j * program.is_complex]
    spectra = spectra if program.is_complex else spectra.real
    scales = np.concatenate([[dim / program.size] * (dim * columns) for _, dim, columns in program.irreps])
    functions = transform(spectra, "inverse")
    if case.space.is_unitary:
        np.testing.assert_allclose(functions[:, positions], spectra * scales @ matrix.conj().T, rtol=0, atol=tolerance)
    np.testing.assert_allclose(transform(functions), spectra, rtol=0, atol=tolerance)
