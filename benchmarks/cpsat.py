"""The problem in OR-Tools CP-SAT: on each machine, a circuit for the sequence and a no-overlap.

rivals.py runs this as a program, with JSON on stdin and stdout, because OR-Tools carries a HiGHS
of its own that can clash with highspy's. Times must be whole numbers. `start` is a valid
schedule to begin from: with none, CP-SAT can take many seconds to find any. With a `recipe`, on
one machine, it need not be valid: CP-SAT first mends it by leaving orders out. `sequences` is then
null if no schedule is found.
"""

import json
import sys
import time
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import cpsat_recipes
from ortools.sat.python import cp_model

Arcs = dict[tuple[int, int], Any]
# The share of the time in which a start that breaks a recipe may be mended.
MENDING_SHARE = 0.15
FOUND = (cp_model.OPTIMAL, cp_model.FEASIBLE)


class Machine(NamedTuple):
    """A machine's variables. Node 0 is its start, and order j is node j + 1."""

    arcs: Arcs
    begin: dict[int, Any]
    end: dict[int, Any]
    tardiness: dict[int, Any]
    earned: list[Any]


def add_machine(model: cp_model.CpModel, data: dict[str, Any], m: int) -> Machine:
    """Add a machine's circuit and its intervals."""
    p, due, deadline, release = (
        [0, *map(int, data[name][m])] for name in ("processing", "due", "deadline", "release")
    )
    setup = [[0, *map(int, row)] for row in data["setup"][m]]
    nodes = range(len(p))
    orders = nodes[1:]
    cheapest = [0, *(min(setup[i][j] for i in nodes if i != j) for j in orders)]
    earliest = [release[j] + cheapest[j] + p[j] for j in nodes]

    def fits(i: int, j: int) -> bool:
        return max(earliest[i], release[j]) + setup[i][j] + p[j] <= deadline[j]

    arcs = {
        (i, j): model.new_bool_var("") for i in nodes for j in nodes if j in (0, i) or fits(i, j)
    }
    # A loop at an order leaves it out, and the loop at node 0 leaves the machine idle.
    model.add_circuit([(i, j, literal) for (i, j), literal in arcs.items()])

    start = [0, *(order + 1 for order in data["start"][m])]
    chosen, hints, clock = set(pairwise([*start, 0])), {}, 0
    for i, j in pairwise(start):
        hints[j] = max(clock, release[j]), setup[i][j] + p[j]
        clock = sum(hints[j])
    chosen |= {(j, j) for j in orders if j not in hints}
    for arc, literal in arcs.items():
        model.add_hint(literal, arc in chosen)

    end = {j: model.new_int_var(earliest[j], max(earliest[j], deadline[j]), "") for j in orders}
    intervals, machine = [], Machine(arcs, {}, end, {}, [])
    for j in orders:
        accepted = ~arcs[j, j]
        incoming = [i for i in nodes if i != j and (i, j) in arcs]
        longest = max((setup[i][j] for i in incoming), default=cheapest[j])
        begin = model.new_int_var(release[j], max(release[j], deadline[j]), "")
        length = model.new_int_var(cheapest[j] + p[j], longest + p[j], "")
        tardiness = model.new_int_var(0, max(0, deadline[j] - due[j]), "")
        extra = sum((setup[i][j] - cheapest[j]) * arcs[i, j] for i in incoming)
        model.add(length == cheapest[j] + p[j] + extra)
        model.add(tardiness >= end[j] - due[j]).only_enforce_if(accepted)
        model.add_implication(accepted, ~arcs[0, 0])
        for i in filter(None, incoming):
            model.add(begin >= end[i]).only_enforce_if(arcs[i, j])
        first, span = hints.get(j, (release[j], cheapest[j] + p[j]))
        late = max(0, first + span - due[j]) if j in hints else 0
        for variable, value in ((begin, first), (length, span), (end[j], first + span)):
            model.add_hint(variable, value)
        model.add_hint(tardiness, late)
        intervals.append(model.new_optional_interval_var(begin, length, end[j], accepted, ""))
        machine.begin[j], machine.tardiness[j] = begin, tardiness
        revenue, weight = data["revenue"][j - 1], data["weight"][m][j - 1]
        machine.earned.append(revenue * accepted - weight * tardiness)
    if "setup_cost" in data:
        cost = data["setup_cost"][m]
        machine.earned.extend(-cost[i][j - 1] * x for (i, j), x in arcs.items() if j not in (0, i))
    model.add_no_overlap(intervals)
    return machine


def solve(data: dict[str, Any]) -> dict[str, Any]:
    """Return the sequences, the bound and the seconds, model building included."""
    started, model, machines = time.perf_counter(), cp_model.CpModel(), []
    sequences, bound = None if "recipe" in data else data["start"], sum(data["revenue"])

    def left() -> float:
        return max(0.0, data["time_limit"] - (time.perf_counter() - started))

    while len(machines) < len(data["start"]) and left():
        machines.append(add_machine(model, data, len(machines)))
    if left():
        for j, required in enumerate(data["required"], 1):
            one = model.add_exactly_one if required else model.add_at_most_one
            one(~machine.arcs[j, j] for machine in machines)
        model.maximize(sum(sum(machine.earned) for machine in machines))
        if "recipe" in data:
            getattr(cpsat_recipes, data["recipe"])(model, machines[0], data, **data["terms"])
            sequences = _mend(model, machines[0].arcs, data, MENDING_SHARE * left())
        solver = _solver(data, left())
        status = solver.solve(model)
        if status in FOUND:
            sequences = [_sequence(solver, machine.arcs) for machine in machines]
            bound = min(bound, solver.best_objective_bound)
        elif status != cp_model.UNKNOWN:
            raise RuntimeError(f"CP-SAT ended with {solver.status_name(status)}")
    runtime, gave_up = time.perf_counter() - started, sequences is data["start"]
    return {"sequences": sequences, "bound": bound, "runtime": runtime, "gave_up": gave_up}


def _solver(data: dict[str, Any], seconds: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = data["threads"]
    solver.parameters.random_seed = data["seed"]
    # One thread gets the whole portfolio, neighbourhood search included, only by interleaving.
    solver.parameters.interleave_search = data["threads"] == 1
    # Probing thousands of arcs would take up a short time limit.
    solver.parameters.cp_model_probing_level = 0
    return solver


def _mend(
    model: cp_model.CpModel, arcs: Arcs, data: dict[str, Any], seconds: float
) -> list[list[int]] | None:
    """Make the best valid part of the start the model's hint, and return it if one is found."""
    forward = set(combinations([0, *(order + 1 for order in data["start"][0]), 0], 2))
    part, solver = model.clone(), _solver(data, seconds)
    part.add_bool_and(~x for (i, j), x in arcs.items() if i != j and (i, j) not in forward)
    if solver.solve(part) not in FOUND:
        return None
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)
    return [_sequence(solver, arcs)]


def _sequence(solver: cp_model.CpSolver, arcs: Arcs) -> list[int]:
    successor = {i: j for (i, j), literal in arcs.items() if solver.boolean_value(literal)}
    sequence, node = [], 0
    while node := successor[node]:
        sequence.append(node - 1)
    return sequence


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
