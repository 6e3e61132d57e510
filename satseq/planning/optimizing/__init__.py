"""The least costly sequence: local search from above, and exact bounds from below."""
