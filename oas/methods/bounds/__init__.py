"""The bounds that come before branch and bound, or replace it on a large instance.

`BranchAndBound.solve_root` calls them in this order: `smith`, `machine_time`, `families`,
`time_indexed` and `candidate_lists`. The first two are quick, and the others are only for large
instances. The last two start from the multipliers of the bound before them. No bound assumes the
triangle inequality.
"""
