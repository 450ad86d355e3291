"""The files of a command: checked before the work begins, and saved after it."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from oas.cli.errors import ExitCode, report_error
from oas.cli.flags import as_flag, shell_word
from oas.cli.streams import say
from oas.errors import InputError, VerificationError
from oas.io.kinds import kind_of
from oas.notices import Keyword

if TYPE_CHECKING:
    import xarray as xr


def load(path: Path, kinds: Collection[str], **keywords: Any) -> "xr.Dataset":
    """Read a file that must hold one of `kinds`."""
    from oas.io.reading import is_incomplete, read

    try:
        dataset = read(path, **keywords)
    except InputError as error:
        if not is_incomplete(error):
            raise
        command = _template_command(path, keywords, error)
        raise InputError(
            f"{error}\nFor a workbook that marks what is missing, run: {command}"
        ) from None
    if (kind := kind_of(dataset)) not in kinds:
        advice = (
            "see it with 'oas show'" if kind == "study" else "make one with 'oas run -o plan.nc'"
        )
        found = "an instance" if kind == "instance" else f"a {kind}"
        raise InputError(f"{path} holds {found}, not a single {' or '.join(kinds)}; {advice}")
    return dataset


def _template_command(path: Path, keywords: dict[str, Any], error: InputError) -> str:
    """Return the command with the reading options that were given, and the columns advised."""
    from oas.io.book.columns.fields import ANY_HEADER
    from oas.io.settings import NAMES

    advised = [
        pair
        for finding in error.findings
        for keyword in finding.keywords
        if isinstance(keyword.value, dict)
        for pair in keyword.value.items()
    ]
    # Where the error offers a choice, the user must make it.
    fields, titles = [field for field, _ in advised], [title for _, title in advised]
    columns = {
        field: title
        for field, title in advised
        if title != ANY_HEADER and fields.count(field) == titles.count(title) == 1
    }
    options = {name: value for name, value in keywords.items() if name in (*NAMES, "settings")}
    options["columns"] = options.get("columns", {}) | columns
    flags = filter(None, (as_flag(Keyword(*option)) for option in options.items()))
    stems = ("shop", *(f"shop{number}" for number in range(2, 100)))
    output = next((f"{x}.xlsx" for x in stems if not Path(f"{x}.xlsx").exists()), "shop.xlsx")
    return " ".join(["oas template", shell_word(str(path)), *flags, "-o", output])


def load_solution(path: Path) -> "xr.Dataset":
    """Read a stored solution, without first asking how an exported table should be read."""
    if path.suffix.lower() in (".csv", ".xlsx", ".json", ".html"):
        raise InputError(f"{path} is not a stored solution; make one with 'oas run -o plan.nc'")
    return load(path, ["solution"])


def warn_if_altered(solution: "xr.Dataset") -> None:
    """Warn before a stored plan that does not verify is shown or handed on."""
    from oas import verify

    try:
        verify(solution)
    except VerificationError as error:
        say(error, "Warning", "bold yellow")


def same_file(first: Path, second: Path) -> bool:
    """Say whether two paths name one file, through links and spellings."""
    try:
        return first.expanduser().samefile(second.expanduser())
    except OSError:
        return False


def check_outputs(outputs: Iterable[Path], inputs: Collection[Path | None]) -> None:
    """Refuse an output that cannot be written, or that would replace an input."""
    from oas.io.atomic import check_writable

    for output in outputs:
        if any(source and same_file(output, source) for source in inputs):
            raise InputError(f"cannot write {output}: it is also an input; choose another name")
        check_writable(output)


def save_each(outputs: Iterable[Path], save: Callable[[Path], None]) -> ExitCode:
    """Try every output, whatever becomes of the others, and return the worst exit code."""
    worst = ExitCode.OK
    # NetCDF goes first, since every other format can be made from it later.
    for output in sorted(dict.fromkeys(outputs), key=lambda path: path.suffix.lower() != ".nc"):
        try:
            save(output)
        except Exception as error:
            worst = max(worst, report_error(error))
        else:
            say(f"Saved {output}")
    return worst
