"""Group files: a user's generators, with a chain and words if they like."""
