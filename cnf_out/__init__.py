"""Clauses as arrays: the store, its writers, and readers of solver output. Internal to satseq."""
