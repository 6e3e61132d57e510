"""Lower bounds on one level of cost, each with the steps that prove it."""
