"""The methods that solve an instance. Each gives its schedules and bounds to a `Tracker`.

Where to start reading
----------------------
`registry` lists the methods, and `running` loads and runs one. `milp` solves a formulation, and
`own` solves a formulation to which a user has added constraints. `local_search` is the primal
heuristics alone. `auto` runs those heuristics beside a Lagrangian branch and bound, and is built
from these packages, each of which imports only the packages below it:

================== ==========================================================================
`branch_and_bound` The tree, node processing, branching, and each node's Lagrangian relaxation.
`bounds`           The quicker bounds, which come first and which large instances rely on.
`labelling`        The labelling algorithm: a beam search, and a proof if nothing is discarded.
`network`          The arc-time-indexed network, its longest paths, dominance and ng-routes.
`dual`             The bundle, subgradient and L-BFGS methods, which optimise multipliers.
`search`           Simulated annealing that moves whole batches, and the final polish.
`compiled`         Presolve, the incumbent, the sharing of threads, and the use of numba.
================== ==========================================================================

The objective is maximised, so a bound is an upper bound. Long work is written as a generator that
yields its *nominal seconds*, which `compiled.tasks` explains.

How to add to `auto`
--------------------
A move
    Add a `Kind` and its odds in `search.proposals`, and draw it there in `propose`. A `Move` needs
    no new evaluation code.
A bound
    Write a module in `bounds` that passes its bound to `Incumbent.tighten`, and call it from
    `BranchAndBound.solve_root`. List the extensions for which the bound holds as `VALID_WITH`.
A pruning rule
    A rule that removes arcs goes beside `network.dominance`, has a `VALID_WITH`, and is called from
    `root_node`. A rule that drops partial schedules goes in `labelling.labels`. All the
    dominance rules together must leave one and the same optimal schedule, even where they tie.
A branching rule
    Build the children in `branch_and_bound.node`, and choose them in `branch_and_bound.branching`.
A rule of the shop
    Name it as an `Extension`, which turns the bounds off. Add its data to `compiled.problem`, fill
    that in `compiled.presolve`, and apply it in `compiled.timing`. The same timing is also written
    out in `search.tour`, `network.grid`, `network.longest_path`, `bounds.machine_time`,
    `bounds.families` and `own.annealing.walk`. docs/architecture.md lists the steps outside this
    package.

Test every bound and pruning rule against exhaustive search, with the cases of
tests/methods/cases.py. Call every new kernel from one of the method's `WARM_UPS`.
"""
