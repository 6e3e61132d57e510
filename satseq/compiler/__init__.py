"""From a lowered problem to clauses. `passes` shows the order of the work."""
