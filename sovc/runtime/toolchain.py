"""The names that have moved to `sovc.toolchain`, until their last callers follow."""

from sovc.toolchain.command import OPTIMISATION, Toolchain
from sovc.toolchain.finding import find_toolchain

__all__ = ["OPTIMISATION", "Toolchain", "find_toolchain"]
