"""`solve(random=True)`: a valid sequence, drawn so that each is equally likely."""
