"""Local search by swaps, reversals and block moves, after Estellon, Gardi and Nouioua.

`starts` gives a first sequence, `terms` a class of the compiled `kernel` for each form, and `neighbourhoods`
the moves. `search` holds them together, and `annealing` says when to heat and cool. `tuning` has the
numbers that steer them.
"""
