"""The checks of arguments that PyTorch and JAX share. torch.compile traces them, so they take plain values."""

from collections.abc import Hashable, Sequence
from typing import Any

from sovc.support.arrays import check_axis, check_norm
from sovc.support.errors import SovcTypeError, check_choice

ADJOINTS = {"forward": "adjoint", "adjoint": "forward", "inverse": "inverse_adjoint", "inverse_adjoint": "inverse"}
READS_POINTS = ("forward", "inverse_adjoint")

Summary = tuple[str, int, int, bool, str]
"""A plan's name, size, spectrum size, whether it is complex, and its precision."""
BlockShapes = Sequence[tuple[Hashable, int, int]]
"""The label, the rows and the columns of each block."""


def check_options(norm: str | None, backend: str) -> None:
    check_norm(norm)
    check_choice("backend", backend, ("auto", "native", "array"))


def check_length(plan: Summary, kind: str, values: Any, axis: Any, word: str = "axis") -> int:
    """The axis, from 0, along which one of the four maps reads the values."""
    if kind in READS_POINTS:
        return check_axis(values, axis, plan[1], "the input", f"points for {plan[0]}", word)
    return check_axis(values, axis, plan[2], "the spectrum", f"coefficients for {plan[0]}", word)


def own_precision(*arrays: Any) -> str | None:
    """The precision that holds the values of all these arrays. Integers have none of their own."""
    names = [str(array.dtype).removeprefix("torch.") for array in arrays]
    if "float64" in names or "complex128" in names:
        return "float64"
    return "float32" if any("float" in name or "complex" in name for name in names) else None


def result_precision(plan: Summary, *arrays: Any) -> str:
    precision = own_precision(*arrays) or plan[4]
    if precision == "float64" and plan[4] == "float32":
        raise SovcTypeError('a float32 plan would round this float64 input; plan with dtype="float64"')
    return precision


def labelled_blocks(shapes: BlockShapes, pieces: Sequence[Any]) -> dict[Hashable, Any]:
    return {shape[0]: piece.reshape(*piece.shape[:-1], *shape[1:]) for shape, piece in zip(shapes, pieces)}
