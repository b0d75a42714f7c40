"""Symmetry sectors: a space on which a group acts, and the operators on it, split by the group's irreducibles."""
