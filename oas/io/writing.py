"""`write`: picks a format by the file's extension."""

import os

import xarray as xr

from oas.errors import InputError
from oas.io.benchmark import write_benchmark
from oas.io.book.writing import write_order_book
from oas.io.input_file import as_path
from oas.io.kinds import kind_of
from oas.model.instance import validate


def write(dataset: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a file that `oas.read` reads back. A failure leaves an existing file as it was.

    Parameters
    ----------
    dataset
        An instance, a solution or a study.
    path
        Ends in ``.nc`` for any of them. An instance can also go to ``.txt`` (the benchmark
        format), ``.xlsx``, or ``.csv`` or ``.tsv`` with ``NAME.setups.csv`` beside it,
        and ``NAME.machines.csv`` and ``NAME.settings.toml`` where it needs them. Those two
        are never replaced or removed if the user wrote or edited them.

    Raises
    ------
    InputError
        If the format cannot hold the Dataset, or the file cannot be written.

    Examples
    --------
    >>> book = oas.generate(5)
    >>> oas.write(book, "book.xlsx")
    >>> oas.read("book.xlsx").setup.equals(book.setup)
    True
    """
    if not isinstance(dataset, xr.Dataset):
        raise InputError(f"write takes a Dataset and then a path, not {type(dataset).__name__}")
    file = as_path(path)
    suffix = file.suffix.lower()
    if suffix == ".nc":
        from oas.io.netcdf.files import write_netcdf

        write_netcdf(dataset, file)
    elif suffix not in (".txt", ".csv", ".tsv", ".xlsx"):
        raise InputError(
            f"cannot write {file}: the name must end in .nc, .txt, .csv, .tsv or .xlsx"
        )
    elif (kind := kind_of(dataset)) == "study" or (kind == "solution" and suffix != ".txt"):
        raise InputError(
            f"cannot write {file}: results are stored as .nc; oas.export makes tables of them"
        )
    else:
        (write_benchmark if suffix == ".txt" else write_order_book)(validate(dataset), file)
