"""The array target on NumPy, against known matrices and the C kernels."""

import numpy as np
import pytest
from convolutions import noise, plan
from random_plans import random_plan

from sovc.ir.transpose import transpose_plan
from sovc.names.lookup import find_domain
from sovc.planner.planning import plan_domain
from sovc.targets.array.calls import run_steps, steps_of
from sovc.targets.array.from_plans import LARGEST_MATRIX, lower_plan


def run(lowered, rows):
    steps = steps_of(lowered, np.asarray, np.asarray)
    return run_steps(steps, rows.T, lambda values, places: values[places], np.einsum, np.concatenate).T


@pytest.mark.parametrize("seed", range(30))
def test_random_plans(seed):
    random = np.random.default_rng(seed)
    whole, matrix = random_plan(random, int(random.choice([12, 24, 48, 60])), seed % 2 == 1)
    for each, known in ((whole, matrix), (transpose_plan(whole), matrix.conj().T)):
        x = noise(3, each.inputs, is_complex=seed % 2 == 1)
        expected = x @ known.T
        np.testing.assert_allclose(
            run(lower_plan(each, largest=4), x), expected, atol=1e-11 * (1 + abs(expected).max())
        )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("S5", {}),
        ("GL2(3)", {}),
        pytest.param("GL2(3)", {"real": True}, marks=pytest.mark.slow),
        ("S5/S3", {}),
        pytest.param("S5/(S2xS2)", {}, marks=pytest.mark.slow),
        ("S4", {"basis": "seminormal"}),
        pytest.param("p4m(3)", {"real": True}, marks=pytest.mark.slow),
        pytest.param("C12xS3", {"basis": "closed-form"}, marks=pytest.mark.slow),
        pytest.param("TL(4, delta=3)", {}, marks=pytest.mark.slow),
        pytest.param("C1009", {}, marks=pytest.mark.slow),
        pytest.param("p6m(12)", {}, marks=pytest.mark.slow),
        pytest.param("p4m(48)", {"real": True}, marks=pytest.mark.slow),
        pytest.param("Brauer(4, delta=5.5)", {}, marks=pytest.mark.slow),
    ],
)
def test_every_direction_equals_the_kernels(name, options):
    fft = plan(name, **options)
    planned, x = plan_domain(fft._domain), noise(2, fft.size)
    for direction in ("forward", "inverse", "adjoint"):
        for largest in (6, LARGEST_MATRIX)[fft.size > 500 :]:
            result = run(lower_plan(planned.direction(direction), largest), x)
            np.testing.assert_allclose(result, getattr(fft, direction)(x), atol=1e-9)


def test_the_length_follows_levels_and_shapes_and_not_the_order():
    def shape(name, **options):
        layers = lower_plan(plan_domain(find_domain(name, **options)).forward).layers
        entries = sum(blocks.matrices.size for layer in layers for blocks in layer if blocks.matrices is not None)
        return len(layers), sum(map(len, layers)), entries

    for name, size, options in (
        ("S7", 5040, {}),
        ("p4m(16)", 2048, {"real": True}),
        ("p4m(64)", 32768, {"real": True}),
        ("C2^16", 65536, {}),
    ):
        layers, products, entries = shape(name, **options)
        assert layers <= 10 and products <= 40 and entries <= 64 * size, (name, layers, products, entries)
