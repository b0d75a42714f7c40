"""Transforms that do not fit in memory twice: passes of independent tasks, from one flat array to the next."""
