"""Constraints over arrays of literals, as clauses. Internal to satseq."""
