"""Checking a transform against its definition: numerically, and in exact arithmetic."""
