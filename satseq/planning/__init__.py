"""What to build when: `solve`, `optimize`, `dispatch` and `explain`."""
