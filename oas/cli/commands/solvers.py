"""`oas solvers`."""

from oas.cli.streams import stdout


def solvers() -> None:
    """List the MILP solvers, and say which can be used here."""
    from oas.report.terminal.grid import print_grid
    from oas.solvers import describe_solvers

    rows = [
        [name, "yes" if usable else "no", version or "", note or ""]
        for name, usable, version, note in describe_solvers()
    ]
    print_grid(stdout(), ["Solver", "Usable", "Version", "Note"], rows)
