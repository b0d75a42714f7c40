"""Symmetry groups of lattices, whose irreducibles are named after those of their point groups."""
