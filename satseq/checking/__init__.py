"""The judges of every answer: of sequences, and of certificates."""
