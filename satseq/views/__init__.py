"""A line as a picture: in a terminal, in a notebook, and through matplotlib."""
