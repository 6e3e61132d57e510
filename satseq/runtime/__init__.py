"""Child processes for work that cannot be interrupted from inside, such as a SAT solver."""
