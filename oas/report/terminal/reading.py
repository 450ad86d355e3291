"""How each column of an order book was read, with the arithmetic of one row."""

from collections.abc import Mapping
from typing import Any

from rich.console import Console

from oas.notices import Place
from oas.report.terminal.grid import grid_lines
from oas.report.terminal.tables import print_section


def print_reading(account: Mapping[str, Any], console: Console) -> None:
    """Print the account that `oas.read` leaves in an instance's encoding."""
    for table in account["tables"]:
        rows = [
            [column["column"], column["header"], _read_as(column), column["meaning"]]
            for column in table["columns"]
        ]
        lines = grid_lines(
            console.width, ["", "Column", "Read as", "Meaning"], rows, optional=["Meaning"]
        )
        title = f"{table['table'].title()} from {Place(table['file'], table['sheet'])}"
        print_section(console, title if rows else f"{title}, as a matrix", lines if rows else [])
    if example := account["example"]:
        on = f", on {example['machine']}" if example["machine"] else ""
        rows = [[step["field"], step["working"]] for step in example["steps"]]
        title = f"For example, {example['order']} in row {example['row']}{on}"
        print_section(console, title, grid_lines(console.width, ["", ""], rows)[1:])


def _read_as(column: Mapping[str, Any]) -> str:
    endings = (
        column["machine"] and f" on {column['machine']}",
        column["unit"] and f" ({column['unit']})",
        column["guessed"] and ", a guess",
    )
    return "".join(filter(None, (column["field"] or "-", *endings)))
