"""Best-first branch and bound with Lagrangian bounds from the arc-time-indexed `network`.

`driver` processes the root and opens the `tree`, and `node_processing` is each thread's loop over
the nodes. `lagrangian` bounds a `node` and fixes its arcs, with multipliers from `dual_solver` and
with an `objective_cut`. `branching` chooses how to split a node.
"""
