"""The plan of `auto`: which tasks run on which thread."""

from oas.exact.proof import Proof
from oas.search.crew import Task, run_crew
from oas.search.ledger import Ledger
from oas.search.rounds import search
import os
K=lambda n,d: float(os.environ.get(n,d))


def run_auto(ledger: Ledger) -> None:
    """Search and prove side by side, until the tracker says stop."""
    if ledger.tracker.should_stop():
        return
    options, proof = ledger.tracker.options, Proof(ledger)
    crew = [
        [
            Task(search(ledger, (options.seed, thread)), lambda: K("SS",0.3) if proof.tree else 1.0),
            Task(proof.branch(options.cores), lambda: K("BS",1)),
        ]
        for thread in range(options.cores)
    ]
    crew[0].append(Task(proof.lead(), lambda: K("LS",0.5) if proof.tree else 2.0))
    crew[-1].append(Task(proof.capacity()))
    ledger.proof=proof
    run_crew(crew, ledger.tracker)
