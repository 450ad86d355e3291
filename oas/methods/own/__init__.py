"""Solving a formulation to which the user has added variables, constraints or an objective.

Start at `solving`, which lists the steps. The modules fall into three groups.

The model
    `working_model` prepares the user's model, and `user_rows` gathers the user's constraints.
    `waiting_horizon` derives the big M that waits need, by Fourier-Motzkin elimination.
    `arc_form` rewrites the constraints and the objective as terms on the arcs of a schedule.
The incumbent
    `feasibility` checks sequences against the model, with a timing LP where orders must wait.
    `tracking` keeps the best plan that passes. A solver's bound enters by `milp.SolverBounds`.
The searches, which `portfolio` runs side by side over one `search_state`
    `unconstrained` runs `auto` without the user's constraints, for a start and a bound.
    `annealing` is simulated annealing with adaptive penalties.
    `lagrangian_relaxation` moves the constraints into the objective, which gives a bound.
    `lagrangian_heuristic` makes plans from that relaxation, also by k-best enumeration.
    `decomposition` chooses the orders in a master problem, and leaves their sequence to `auto`.
    `time_windows` is a large neighbourhood search within time windows that meet the constraints.
    `subproblem` runs `auto` for the last three.

To add a search, write a generator that yields its seconds of work and passes sequences to
`SearchState.offer`, and start it in `portfolio`. To add a move, see `annealing.proposals`.
"""
