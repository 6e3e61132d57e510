"""Bytes, text and JSON, in and out."""
