"""Seeded random plans of every form, each with the matrix that it stands for, built without the code under test."""

from functools import reduce

import numpy as np
import scipy.linalg
from chains import on_chain

from sovc.ir import plans
from sovc.ir.merge import Splicer
from sovc.passes.pipeline import realise
from sovc.planner.planning import plan_domain

SWEEPS = {6: "S3", 12: "A4"}


def sweep(name):
    space = on_chain(name)
    blocks = [[space.matrix(irrep.label, g).ravel() for g in space.elements()] for irrep in space.irreps]
    return plan_domain(space).forward, np.hstack(blocks).T


def numbers(random, shape, is_complex):
    return random.normal(size=shape) + (1j * random.normal(size=shape) if is_complex and random.random() < 0.7 else 0)


def dense_job(random, reads, writes, columns, is_complex):
    matrix = numbers(random, (len(writes), len(reads)), is_complex)
    builder = Splicer(len(reads))
    circuit = builder.finish(builder.sums(np.arange(len(reads)), matrix, 0))
    return plans.Job(circuit, realise(circuit), reads, writes, columns), matrix


def leaf(random, n, is_complex):
    kind = random.choice(["gather", "permute", "diagonal", "runs", "codelets", "codelets", "identity"])
    if n in SWEEPS and (is_complex or n == 6) and random.random() < 0.5:
        return sweep(SWEEPS[n])
    if kind == "gather":
        index = np.roll(np.arange(n), 3) if random.random() < 0.5 else random.permutation(n)
        index, negated = np.where(np.arange(n) == 1, -1, index), np.arange(n) >= random.integers(n + 1)
        return plans.Gather(index, n, negated), np.eye(n)[index] * ((index >= 0) * (1 - 2 * negated))[:, None]
    if kind == "permute":
        shape = split(random, n)
        shape = (shape[0], *split(random, shape[1]))
        axes = tuple(random.permutation(3).tolist())
        return plans.Permute(shape, axes), np.eye(n)[np.arange(n).reshape(shape).transpose(axes).ravel()]
    if kind in ("diagonal", "runs"):
        lengths = np.array([n] if random.random() < 0.5 else [n // 2, n - n // 2]) if kind == "runs" else None
        factors = numbers(random, n if lengths is None else len(lengths), is_complex)
        return plans.Diagonal(factors, lengths), np.diag(np.repeat(factors, 1 if lengths is None else lengths))
    if kind == "identity":
        return plans.Identity(n), np.eye(n)
    columns = max(d for d in range(1, n + 1) if n % d == 0 and (d == 1 or n // d >= random.integers(2, 9)))
    reads, writes = (random.permutation(n // columns) * columns for _ in range(2))
    count = 1 if len(reads) <= 9 and random.random() < 0.6 else max(min(2, len(reads)), len(reads) // 5)
    jobs, matrix = [], np.zeros((n, n), complex)
    for rows_in, rows_out in zip(np.array_split(reads, count), np.array_split(writes, count)):
        job, block = dense_job(random, rows_in, rows_out, columns, is_complex)
        jobs.append(job)
        for column in range(columns):
            matrix[np.ix_(rows_out + column, rows_in + column)] = block
    return plans.Codelets(tuple(jobs)), matrix


def split(random, n):
    first = int(random.choice([d for d in range(1, n + 1) if n % d == 0]))
    return first, n // first


def random_plan(random, n, is_complex, depth=3):
    """A plan with n inputs and outputs, and its matrix."""
    kind = (
        random.choice(["compose", "compose", "tensor", "tensor", "sum", "reals", "padded"]) if depth and n > 1 else ""
    )
    if kind == "compose":
        parts, matrices = zip(*(random_plan(random, n, is_complex, random.integers(depth)) for _ in range(4)))
        return plans.Compose(parts), reduce(np.matmul, matrices[::-1])
    if kind in ("tensor", "sum"):
        sizes = split(random, n) if kind == "tensor" else (cut := int(random.integers(1, n)), n - cut)
        parts, matrices = zip(*(random_plan(random, size, is_complex, depth - 1) for size in sizes))
        if kind == "tensor":
            return plans.Tensor(parts), np.kron(*matrices)
        return plans.DirectSum(parts), scipy.linalg.block_diag(*matrices)
    if kind == "reals" and n % 2 == 0:
        plan, matrix = random_plan(random, n // 2, True, depth - 1)
        return plans.OnReals(plan), np.kron(matrix.real, np.eye(2)) + np.kron(matrix.imag, [[0, -1], [1, 0]])
    if kind == "padded":
        plan, matrix = random_plan(random, n + 4, is_complex, depth - 1)
        pad, crop = plans.Gather(np.array([*range(n), -1, -1, -1, -1]), n), plans.Gather(np.arange(4, n + 4), n + 4)
        return plans.Compose((pad, plan, crop)), matrix[4:, :n]
    return leaf(random, n, is_complex)
