"""Lower bounds on one level of cost, each with the steps that prove it.

The cost is a sum over rules, so it is split into subproblems S: sets of rules whose product fits the flow
model. Each has a Lagrangian bound L(S), with dual prices of its own (`engines.flow.pricing`). Then

    cost  >=  the sum of L(S),    over any subproblems that share none of the level's rules.

Hard rules, and those of earlier levels, may join any subproblem. Counting gives further terms of that sum
(`counting_bounds`), and so do all the stations together (`stations`) and the changes to one colour
(`single_values`).

`tasks` says which level is worked on next, and `rounds` what one task does. `decomposition` chooses the
`subproblems`, and `level_bound` keeps the sum and has it checked by `proofs`.
"""
