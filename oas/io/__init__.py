"""Reading and writing instances, solutions and studies."""

from pathlib import Path
from typing import Any


def read(path: Any, setups: Any = None, **options: Any) -> Any:
    """Read an instance, a solution or a study."""
    from oas.io.benchmark import parse_benchmark
    from oas.io.netcdf import read_netcdf
    from oas.io.text import read_text

    path = Path(path)
    if path.suffix == ".nc":
        return read_netcdf(path)
    return parse_benchmark(read_text(path, options.get("encoding")), path)


def write(dataset: Any, path: Any) -> None:
    """Write an instance, a solution or a study."""
    from oas.instance import validate
    from oas.io.benchmark import write_benchmark
    from oas.io.netcdf import write_netcdf

    path = Path(path)
    if path.suffix == ".nc":
        write_netcdf(dataset, path)
    else:
        write_benchmark(validate(dataset), path)
