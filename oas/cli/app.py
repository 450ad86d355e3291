"""The Typer application and its commands."""

from typing import Annotated

import typer

from oas.cli.commands.batch import batch
from oas.cli.commands.explain import explain
from oas.cli.commands.export import export
from oas.cli.commands.generate import generate
from oas.cli.commands.quote import quote
from oas.cli.commands.run import run
from oas.cli.commands.serve import serve
from oas.cli.commands.show import show
from oas.cli.commands.solvers import solvers
from oas.cli.commands.template import template
from oas.cli.commands.verify import verify
from oas.cli.errors import guarded
from oas.cli.options import spread_groups
from oas.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"oas {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            metavar="",
            callback=_print_version,
            is_eager=True,
            help="Show the version.",
        ),
    ] = False,
) -> None:
    """Decide which orders to accept, on which machine, and in what sequence.

    Start with: oas run orders.xlsx -o plan.xlsx -o plan.html
    """


_PLANNING = (run, serve, show, template, verify, export, explain, quote)
for _command in (*_PLANNING, generate, batch, solvers):
    app.command()(guarded(spread_groups(_command)))
