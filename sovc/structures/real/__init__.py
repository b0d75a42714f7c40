"""Real irreducible representations, and the real form of a domain whose own are complex."""
