"""Groups of matrices over a finite field: GL_n and SL_n on chains, and the groups of 2 × 2 matrices in closed form."""
