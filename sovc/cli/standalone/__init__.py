"""What `sovc compile` writes: C files, a self-test and a Python module, none of which needs sovc."""
