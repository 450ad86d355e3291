"""The primal heuristic, simulated annealing, which finds schedules and proves nothing.

`strategy` is the top: it decides which runs to make. Each run follows the `cooling` schedule, and
`annealing` tries moves at one temperature. `polish` ends a solve, mostly by a `descent`.

The search reads the problem from `tables`, and works on a `tour` for each machine. `proposals`
draws `moves` of `blocks` of orders, and `splice` evaluates and makes each tour's part of a move.
"""
