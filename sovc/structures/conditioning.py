"""How well the parameters of an algebra suit floating point."""

import warnings
from math import log10
from typing import NamedTuple

import numpy as np

from sovc.support.errors import SovcValueError

_TOLERATED_SHARE = 0.45
"""Of a precision's digits. In float64, errors of over about 10⁻⁹ get a warning."""


class Conditioning(NamedTuple):
    lost_digits: float
    """An estimate for a round trip."""
    cause: str
    range_digits: float
    """The most digits of a product of constants, or of its inverse. The inverse transform squares such products."""

    def check(self, name: str, precision: str) -> None:
        """Refuse a precision whose range is too narrow, and warn if much of it is lost."""
        limits = np.finfo(precision)
        check_range(name, self.range_digits, precision)
        if self.lost_digits > -_TOLERATED_SHARE * log10(limits.eps):
            exponent = self.lost_digits + log10(limits.eps)
            error = f"a relative error of about {10**exponent:.0e}" if exponent < 0 else "an error of 1 or more"
            text = f"{name} {self.cause}; a round trip in {precision} may have {error}"
            warnings.warn(text, RuntimeWarning, stacklevel=4)


def check_range(name: str, digits: float, precision: str = "float64") -> None:
    if digits > _TOLERATED_SHARE * log10(np.finfo(precision).max):
        advice = "choose parameters nearer to 1" + ", or float64" * (precision != "float64")
        raise SovcValueError(f"the constants of {name} are past the range of {precision}; {advice}")
