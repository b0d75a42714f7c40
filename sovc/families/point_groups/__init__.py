"""The finite groups of rotations and reflections of three-dimensional space."""
