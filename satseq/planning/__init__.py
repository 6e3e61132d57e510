"""What to build when: `solve`, `optimize`, `replan`, `dispatch` and `explain`."""
