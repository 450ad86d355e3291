"""The names and meanings of everything in an instance or a solution Dataset."""

START = "(start)"
FORMAT_VERSION = 2

ORDER_NUMBERS = ("processing", "due", "deadline", "revenue", "weight", "release")
MATRICES = ("setup", "setup_cost")
# These may be on the dimension `machine` too.
BY_MACHINE = (
    *("processing", "due", "deadline", "weight", "release", "available", *MATRICES),
    *("replan_now", "first_new_setup", "first_new_setup_cost", "kept_promise"),
)
NOT_BY_ORDER = ("available", "replan_now", "change_price")
TEXTS = ("frozen_on", "past_machine", "earlier_machine", "earlier_predecessor")

# What a re-plan adds to an instance. `PAST` has facts, which stay when the instance is solved
# again. `TERMS` has what was asked of one solve, and the next solve drops it.
PAST_ORDERS = {
    "past_rank": "rank among the orders that have begun, or 0",
    "past_machine": "machine on which the order has begun",
    "past_setup_start": "start of the setup of an order that has begun",
    "past_setup": "setup time of an order that has begun",
    "past_processing": "processing time of an order that has begun",
    "past_setup_cost": "money paid for the setup of an order that has begun",
}
PAST = PAST_ORDERS | {
    "replan_now": "no new setup begins before this time",
    "first_new_setup": "setup time before the order when it follows what ran last",
    "first_new_setup_cost": "money paid for that setup",
}
TERMS = {
    "kept_promise": "completion that the order was promised, or infinity",
    "change_price": "money paid for each order of the earlier plan that is moved or dropped",
    "earlier_machine": "machine that ran the order in the earlier plan",
    "earlier_predecessor": "order that it followed in the earlier plan, or empty if it did not run",
}

INPUTS = {
    "processing": "processing time",
    "due": "latest completion that earns the full revenue",
    "deadline": "latest completion allowed",
    "revenue": "revenue when on time",
    "weight": "revenue lost per unit of lateness",
    "release": "earliest start of the setup",
    "setup": "setup time before the order when it follows the predecessor",
    "required": "the order must be accepted",
    "excluded": "the order must be rejected",
    "frozen": "rank in the fixed head of the sequence, or 0",
    "frozen_on": "machine of a frozen order, or empty for any",
    "setup_cost": "money paid for the setup before the order when it follows the predecessor",
    "rejection_penalty": "money paid if the order is rejected",
    "available": "when the machine comes free",
    **PAST,
    **TERMS,
}

RESULTS = {
    "accepted": "the order is in the schedule",
    "assigned": "machine that runs the order, or empty if rejected",
    "position": "place in its machine's sequence from 1, or 0 if rejected",
    "setup_start": "start of the setup",
    "start": "start of processing",
    "completion": "end of processing",
    "tardiness": "time past the due date",
    "earned": "revenue less lateness and costs, or minus what rejecting the order costs",
    "changeover_cost": "money paid for the order's setup",
    "change_cost": "money paid for moving or dropping the order",
    "reason": "why the order is rejected",
    "earliest_promise": "a completion that a rejected order could be promised, with none broken",
    "earliest_promise_at": "that completion, as a date",
    "earliest_promise_on": "machine on which it could be promised",
    "asking_price": "a revenue at which a rejected order would be worth taking",
    "change": "how the order's fate differs from the plan that was the warm start",
    "X": "1 where the order directly follows the predecessor",
    "Z": "completion of the order where X is 1, else 0",
    "objective": "total revenue earned",
    "bound": "no schedule earns more than this",
    "gap": "(bound - objective) / max(|bound|, |objective|)",
    "runtime": "seconds from the loaded instance to the answer",
    "status": "optimal, feasible, infeasible or unknown",
    "step": "entry of the history",
    "history_time": "seconds since the solve began",
    "history_objective": "best revenue at that time",
    "history_bound": "best bound at that time",
}

# The times that a dated solution also gives as dates, each with whether it is an end. An end
# that falls between two shifts is dated at the close of the first.
DATED = {
    "setup_start": False,
    "start": False,
    "completion": True,
    "release": False,
    "due": True,
    "deadline": True,
}
RESULTS |= {f"{name}_at": f"{(INPUTS | RESULTS)[name]}, as a date" for name in DATED}

# What a solution of the user's own model adds. In any other Dataset these names are the user's.
OWN = {
    "own_model": "the own constraints, the own objective's sense and the own variables, as JSON",
    "own_objective": "value of the model's own objective",
    "bound_on": "the variable that bound, gap, status and the history are about",
}
OWN_BOUND = {
    "bound": "no schedule has a better own_objective than this",
    "history_objective": "best own_objective at that time",
    "history_bound": RESULTS["history_bound"],
}

RESULT_ATTRIBUTES = (
    "format_version",
    "oas_version",
    "method",
    "solver",
    "options",
    "stopped_by",
    "removed_orders",
    "fitted_objective",
    "conflict",
)

DESCRIPTIONS = INPUTS | RESULTS
