"""Graphs, item lists and witnesses as files."""
