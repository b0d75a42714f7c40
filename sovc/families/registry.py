"""Moved to `sovc.names.lookup`."""

from sovc.names.files.recognition import group_file
from sovc.names.lookup import exact_base
from sovc.names.lookup import find_domain as resolve

__all__ = ["exact_base", "group_file", "resolve"]
