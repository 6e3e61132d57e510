"""The compiled inner loops. `walk` draws moves, has each form judge them, and makes those that pass."""
