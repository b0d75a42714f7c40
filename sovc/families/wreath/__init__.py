"""Wreath products: in closed form over a symmetric group, and from generators over any other."""
