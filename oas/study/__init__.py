"""Studies: many instances, methods and solvers, on local processes or a Dask cluster."""

from oas.study.running import solve_many

__all__ = ["solve_many"]
