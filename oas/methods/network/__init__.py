"""The arc-time-indexed network, whose longest paths are the Lagrangian subproblem of `auto`.

A state is a pair of the last order and the time, as in Tanaka and Araki (2013) and Pessoa, Uchoa,
Poggi de Aragão and Rodrigues (2010). A path may repeat orders, so it is a pseudo-schedule.

`grid` divides time into *cells*. `arcs` stores the network in *blocks* of eight cells, so that
`simd` can treat an arc's eight departure times, its *lanes*, at once. `longest_path` solves the
subproblem, which is called a *pass*. `dominance` removes arcs, `ng_routes` eliminates cycles, and
`core` picks a sparse subnetwork. `refinement` moves what is left of a network to finer cells.
`fractional` is a convex combination of paths.
"""
