"""Every run that a study asks for, each with a key that changes when its input or options do."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from oas.errors import InputError
from oas.model.calendar import Calendar
from oas.study.runs import Run, RunResult
from oas.study.sources import Source, digest


class Design:
    """Instances × methods × solvers. `keys` runs over them in that order, the last fastest."""

    def __init__(
        self,
        sources: Mapping[str, Source],
        methods: Sequence[str],
        solvers: Sequence[str],
        solving: Mapping[str, Any],
        reading: Mapping[str, Any],
        tables: Mapping[str, Source],
    ) -> None:
        self.sources, self.methods, self.solvers = sources, methods, solvers
        self.solving, self.reading = solving, reading
        self._uploads = {name: table.load() for name, table in tables.items()}
        others = {name: table.digest for name, table in tables.items() if name != "setups"}
        for_files = digest(
            {**reading, **others}, tables["setups"].digest if "setups" in tables else None
        )
        cells = list(product(sources.values(), methods, solvers))
        self.keys = [
            digest(source.digest, source.path and for_files, method, solver, solving)
            for source, method, solver in cells
        ]
        self._cells = dict(zip(self.keys, cells, strict=True))

    def now(self) -> str:
        """Return the present, as the start of a dated plan; or "" if the study has a fixed one."""
        start = str(self.reading.get("start", "now")).strip().lower()
        return Calendar.parse(start).start.isoformat() if start in ("now", "today") else ""

    def runs(
        self, keys: Iterable[str], now: str, on_unreadable: Callable[[RunResult], None]
    ) -> Iterator[Run]:
        """Yield the run of each key, loading its file only when it is asked for."""
        for key in keys:
            source, method, solver = self._cells[key]
            try:
                instance = source.load()
            except InputError as error:
                on_unreadable(RunResult(key).failed(error))
                continue
            solving = {**self.solving, "method": method, "solver": solver}
            yield Run(key, instance, solving, {**self.reading, **self._uploads}, now)
