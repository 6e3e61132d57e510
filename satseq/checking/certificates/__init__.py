"""Proofs that no sequence exists, and their checkers, which share nothing with the engines."""
