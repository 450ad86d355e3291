"""The plan of `auto`: which tasks run on which thread, and with what share of it."""

from oas.methods.compiled.incumbent import Ledger
from oas.methods.compiled.tasks import Task, run_crew
from oas.methods.search.rounds import search
from oas.methods.tree.proof import Proof


def run_auto(ledger: Ledger) -> None:
    """Search and prove side by side, until the tracker says stop."""
    options, proof = ledger.tracker.options, Proof(ledger)
    crew = [
        [
            Task(search(ledger, (options.seed, thread)), lambda: 0.3 if proof.tree else 1.0),
            Task(proof.explore(thread, options.cores)),
        ]
        for thread in range(options.cores)
    ]

    def lead_share() -> float:
        if proof.tree is None:
            return 2.0 * options.cores
        return 1.0 if proof.widening_pays else 0.2

    crew[0].append(Task(proof.lead(), lead_share))
    crew[-1].append(Task(proof.fit()))
    run_crew(crew, ledger.tracker)
