"""One file for each suite of cases."""
