"""The C compiler: finding it, running it, and checking what it builds."""
