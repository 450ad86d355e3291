"""The primal heuristics, which find schedules and prove nothing.

`strategy` is the top: it decides which runs to make, and keeps a memetic `population`. `runs` makes
one run of simulated `annealing` or of `iterated_local_search`, followed by a `descent`. Large
instances are searched by `decomposition`. `polish` ends a solve.

All of them work on a `tour` for each machine. `proposals` draws `moves` of the kinds that
`move_selection` chooses, and a move is evaluated and made as a `splice`.
"""
