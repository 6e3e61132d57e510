"""A result for people: plan files, a page, and pictures in a terminal or through matplotlib."""
