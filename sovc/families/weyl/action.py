"""Until algebras/forms.py takes these from their new place."""

from sovc.structures.letters import SparseAction, sparse_action

__all__ = ["SparseAction", "sparse_action"]
