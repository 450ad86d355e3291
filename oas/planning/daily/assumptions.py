"""The notices of a re-plan, which say what was concluded about which orders."""

from oas.errors import quoted, warn

_NOTICES = {
    "not-begun": "should have begun by now, but are planned anew as the book has them open or idle",
    "not-released": "were under way or due to begin, but are planned anew as their release is "
    "still to come",
    "rejected": "have begun, but are rejected, and so are taken off the plan",
    "no-machine": "had begun on a machine that is not planned now, and so are planned anew",
    "machine-down": "are on a machine that is down, and so are planned anew with a setup; all "
    "their time counts, less the pieces that a column 'done' shows as made",
    "put-off": "have begun, but are planned anew with a setup, since another order is running on "
    "their machine; if that is wrong, give only the running order the status 'In process'",
    "part-made": "are part made, but the book does not show that they are running or where, so "
    "they are planned anew with a setup; a status 'In process' and a machine would show it",
    "running": "are taken to be running, with no setup, since pieces of them are done; a status "
    "'Paused' would say otherwise",
    "any-machine": "are running, and the book does not say where; their machines are alike, so "
    "each is put on the first that is free",
    "ran-over": "are running, and are given their whole time from now; a column 'done' would say "
    "how much is left",
    "past-deadline": "have begun, and stay in the plan though they end after their deadline",
}


class Assumptions:
    """Collects the orders to which each notice applies, so that the notice is given once."""

    def __init__(self) -> None:
        self._labels: dict[str, list[str]] = {code: [] for code in _NOTICES}
        self._explained: set[str] = set()

    def add(self, code: str, label: str) -> None:
        """Note that a notice applies to an order.

        An order gets only the first reason that is found for its fate. A missed deadline is no such
        reason, and is always noted.
        """
        if label not in self._explained or code == "past-deadline":
            self._labels[code].append(label)
            self._explained.add(label)

    def report(self) -> None:
        """Give each notice that applies to any order."""
        for code, named in self._labels.items():
            if named:
                warn(f"these orders {_NOTICES[code]}: {quoted(named)}", code=code)
