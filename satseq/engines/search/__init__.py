"""Local search by swaps, reversals and block moves, after Estellon, Gardi and Nouioua, in numba."""
