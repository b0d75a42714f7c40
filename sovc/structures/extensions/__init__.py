"""Groups with an abelian normal subgroup, whose irreducibles Clifford's theory induces from little groups."""
