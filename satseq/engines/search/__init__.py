"""Local search by swaps, reversals and block moves, after Estellon, Gardi and Nouioua. Compiled with numba."""
