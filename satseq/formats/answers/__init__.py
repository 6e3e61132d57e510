"""Sequences and certificates as files."""
