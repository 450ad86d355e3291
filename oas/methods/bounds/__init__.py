"""The bounds that come before branch and bound, or replace it on a large instance.

From the quickest and weakest to the slowest and strongest, they are `smith`, `machine_time`,
`time_indexed` and `candidate_lists`. `BranchAndBound.solve_root` calls them in that order, and
calls the last two only on large instances. Each Lagrangian bound starts from the multipliers of the
one before it. No bound assumes the triangle inequality.
"""
