"""Which rows of an order table are still open. It sees each row once, and holds few."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from functools import cache

from oas.errors import quoted
from oas.io.book.columns.headers import Header
from oas.io.book.columns.reader import YES
from oas.io.book.columns.spelling import keys
from oas.io.book.columns.units import measure_in, words_in
from oas.io.book.routings import is_on
from oas.io.tables.dates import looks_like_date
from oas.io.tables.findings import Findings
from oas.io.tables.numbers import NO_VALUE
from oas.io.tables.table import Row
from oas.notices import Keyword


def _words(text: str) -> set[str]:
    return {keys(word)[0] for word in text.split(",")}


# A status that begins with one of these is over, unless a later word takes that back.
_OVER = _words(
    "complete, completed, done, finished, closed, cancel, cancelled, canceled, void, voided, "
    "deleted, shipped, delivered, dispatched, fulfilled, invoiced, billed, built, produced, "
    "erledigt, fertig, beendet, abgeschlossen, geschlossen, storniert, abgebrochen, geliefert, "
    "ausgeliefert, versandt, fakturiert, gelöscht, terminé, terminée, fait, clôturé, clôturée, "
    "clos, fermé, fermée, soldé, soldée, annulé, annulée, livré, livrée, expédié, expédiée, "
    "facturé, facturée, completado, completada, terminado, terminada, finalizado, finalizada, "
    "hecho, cerrado, cerrada, cancelado, cancelada, anulado, anulada, entregado, entregada, "
    "enviado, facturado"
)
_CALLED_OFF = _words(
    "cancel, cancelled, canceled, void, voided, deleted, storniert, abgebrochen, gelöscht, annulé, "
    "annulée, cancelado, cancelada, anulado, anulada"
)
_OVER_AS_A_WHOLE = _words("to bill, to close, pending billing, completely processed")
_PRELUDE = _words(
    "fully, technically, order, sales, work, technisch, voll, vollständig, totalement"
)
_NOT_QUITE = _words(
    "not, part, partial, partially, partly, pending, requested, request, teilweise, partiellement, "
    "parcial, parcialmente"
)
# SAP lists an order's statuses as codes, such as "REL CNF DLV".
_CODES_THAT_END = {"TECO", "CLSD", "DLV", "DLFL", "CNF", "TABG", "ABGS", "GLFT", "LÖVM", "RÜCK"}
_OPEN = _words(
    "open, new, released, rel, crtd, planned, firm, firm planned, confirmed, approved, scheduled, "
    "active, ready, started, not started, in process, in progress, in production, wip, pending, "
    "sales order, to deliver, to deliver and bill, pending fulfillment, partially fulfilled, "
    "not delivered, partially delivered, offen, neu, frei, freigegeben, geplant, fest geplant, "
    "bestätigt, in arbeit, in bearbeitung, ouvert, ouverte, lancé, planifié, confirmé, en cours, "
    "abierto, abierta, pendiente, lanzada, planificada, confirmado, en proceso, en curso, "
    "en progreso, running, paused, suspended, stopped, interrupted"
)
# An order's further lines may leave these to its first.
_INHERITED = ("order", "due", "deadline", "release", "material_date", "required", "status")


class Selection:
    """Call it with each row: it returns the row if that is to be planned, and else None.

    It keeps these facts about the rows that it has seen:

    - `several_lines`: the order numbers that have more than one line, open or not.
    - `made`: the order numbers of the rows that are left out because nothing of them remains.
    - `earlier`: the order number of each label in the earlier plan.
    - `endings`: for each of those numbers, True if a row of it was made, and False if one was left
      out for another reason, such as being cancelled.
    - `lot_numbers`: for each planned row, by its number in the table, its place among all the rows
      of its order line.
    """

    def __init__(
        self,
        header: Header,
        skipped: Collection[str],
        bottleneck: str | None,
        earlier: Mapping[str, str],
    ) -> None:
        self.earlier = earlier
        self.endings: dict[str, set[bool]] = {number: set() for number in earlier.values()}
        self.lot_numbers: dict[int, int] = {}
        self._lots: dict[tuple[str, tuple[str, str]], int] = {}
        self.several_lines: set[str] = set()
        self.made: list[str] = []
        self._header, self._bottleneck = header, bottleneck
        self._skipped = {status.strip().casefold() for status in skipped}
        self._at = {name: match.column for name, match in header.matches.items()}
        self._statuses = [match.column for match in header.candidates.get("status", ())]
        if "done" in header and keys(header.title("done"))[0] in _OVER:
            self._statuses.append(header.column("done"))
        self._in_one_unit = measure_in(header.title("done")) in (
            "",
            measure_in(header.title("quantity")),
        )
        self._ending = cache(self._ending_of)
        self._ended: Counter[str] = Counter()
        self._planned: dict[str, None] = {}
        self._lines: dict[str, tuple[str, str]] = {}
        self._first: Row | None = None
        self._continued = self._elsewhere = 0

    def __call__(self, row: Row) -> Row | None:
        row = self._completed(row)
        if not is_on(row, self._header, self._bottleneck):
            self._elsewhere += 1
            return None
        order = self._text(row, "order")
        line = self._text(row, "line"), self._text(row, "product")
        if any(line) and self._lines.setdefault(order, line) != line:
            self.several_lines.add(order)
        self._lots[order, line] = lot = self._lots.get((order, line), 0) + 1
        for at in self._statuses:
            if ending := self._ending(at, str(row.cell(at))):
                self._ended[ending] += 1
                if order in self.endings:
                    word = "".join(_telling(ending)[:1])
                    self.endings[order].add(_is_over(ending) and word not in _CALLED_OFF)
                return None
        done = self._text(row, "done")
        if self._text(row, "remaining") == "0" or (
            self._in_one_unit and done[:1].isdigit() and done == self._text(row, "quantity")
        ):
            self.made.append(order)
            self.endings.get(order, set()).add(True)
            return None
        self.lot_numbers[row.number] = lot
        self._planned[self._text(row, "status")] = None
        return row

    def report(self, findings: Findings) -> None:
        """Say what was left out, and what was assumed."""
        if self._ended:
            counts = ", ".join(
                f"{count:,} {status!r}" for status, count in self._ended.most_common()
            )
            findings.notice("status", f"rows that are no longer open are left out: {counts}")
        if unknown := [text for text in self._planned if not self._is_known(text)]:
            findings.notice(
                "status",
                f"rows with the status {quoted(unknown)} are planned; to leave some out, give ",
                Keyword("skip_status", unknown[:1]),
                column=self._header.name("status"),
            )
        if self._continued:
            text = "rows with a product and no order number are taken as lines of the order above"
            findings.notice("continued", text)
        if self._elsewhere:
            text = (
                f"only {self._bottleneck!r} is planned, which leaves out {self._elsewhere:,} rows"
            )
            findings.notice("bottleneck", text)

    def _text(self, row: Row, name: str) -> str:
        return str(row.cell(self._at[name])) if name in self._at else ""

    def _completed(self, row: Row) -> Row:
        """Return a row with what it leaves to the first line of its order."""
        if "order" not in self._at or self._text(row, "order"):
            self._first = row
        elif self._first and self._text(row, "product"):
            self._continued += 1
            inherited = {self._at.get(name) for name in _INHERITED} | {*self._statuses}
            inherited -= {self._at.get("done")}
            cells = [
                self._first.cell(at) if cell == "" and at in inherited else cell
                for at, cell in enumerate(row.cells)
            ]
            return Row(row.number, cells)
        return row

    def _ending_of(self, at: int, text: str) -> str:
        """Return the status under which a cell leaves its row out, or ""."""
        title = str(self._header.row.cells[at])
        if text.casefold() in self._skipped:
            return text
        if keys(title)[0] not in _OVER:
            return text if _is_over(text) else ""
        # A column such as "Closed" holds a tick or a date. Beside a quantity, 1 is one piece.
        counts = at == self._at.get("done") and "quantity" in self._at and text[:1].isdigit()
        return title if looks_like_date(text) or (text.lower() in YES and not counts) else ""

    def _is_known(self, text: str) -> bool:
        words = _telling(text)
        flag = keys(self._header.title("status"))[0] in _OVER
        return flag or text.lower() in NO_VALUE or bool(_OPEN & {keys(text)[0], *words[:1]})


def _telling(text: str) -> list[str]:
    """Return a status's words from the first that says something, as in "90 - Order closed"."""
    words = [keys(word)[0] for word in words_in(text)]
    while words and (words[0].isdigit() or words[0] in _PRELUDE):
        del words[0]
    return words


def _is_over(text: str) -> bool:
    words = _telling(text)
    if "".join(words) in _OVER_AS_A_WHOLE or _CODES_THAT_END & {*re.split(r"[\s,;]+", text)}:
        return True
    return bool(words) and words[0] in _OVER and not _NOT_QUITE & {*words}
