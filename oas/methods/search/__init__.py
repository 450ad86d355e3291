"""The primal heuristics, which find schedules and prove nothing.

`strategy` is the top: it decides which runs to make, and keeps a memetic `population`. `runs` makes
one run of a metaheuristic: simulated `annealing`, `iterated_local_search` or `ruin_and_recreate`,
each followed by a `descent`. Large instances are searched by `decomposition`. `polish` ends a
solve.

All of them work on a `tour` for each machine. `proposals` draws `moves`, and a move is evaluated
and made as a `splice`.
"""
