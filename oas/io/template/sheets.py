"""The sheets of a template: the book's own tables, completed with marked cells."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from oas.io.book.columns.hints import advised
from oas.io.book.columns.measures import PIECE, measure_of
from oas.io.book.columns.moments import has_dates
from oas.io.book.columns.reader import cell_pace
from oas.io.book.columns.units import measure_in
from oas.io.book.contents import Contents
from oas.io.book.machines import distinct_names
from oas.io.book.opening import Book
from oas.io.book.products.catalogue import key_field
from oas.io.book.setups.layout import ANY, Layout, Vocabulary
from oas.io.book.sheets import Found, choose_setups
from oas.io.options import TABLES, ReadOptions
from oas.io.settings import SHEET_HEADER, settings_rows
from oas.io.tables.dates import DateReader
from oas.io.tables.findings import Ambiguous, CellError, Findings
from oas.io.tables.numbers import NumberReader
from oas.io.tables.table import Table
from oas.io.tables.xlsx_writing import Entry, Gap, Heading
from oas.io.template.copying import copied, headings, numeric_columns
from oas.io.template.guide import BY_CYCLE, BY_UNIT, HEADINGS, SETTINGS, SETUPS
from oas.model.names import START

Rows = list[list[Entry]]

# With more labels than this, nobody fills in a matrix: it then has only "*".
_LARGEST_MATRIX = 40
_EMPTY_ROWS = 3


class Draft:
    """Makes the sheets for one book, and gathers in `needs` what must be filled in."""

    def __init__(self, book: Book, contents: Contents, options: ReadOptions) -> None:
        self.needs: list[str] = []
        self._book, self._contents, self._options = book, contents, options
        self._orders, self._header = contents.orders, contents.orders.header
        self._numbers = self._numbers_of(book.orders.table)
        self._products = _distinct(self._orders.filled("product").values())
        self._counted = self._header.has_quantity
        self._times = self._header.times
        timed = map(self._orders.filled, self._times)
        self._untimed = {*range(len(self._orders.rows))}.difference(*timed)
        self._level = self._coarsest_level()
        self._by_product = (
            self._counted and self._level in self._header and bool(self._orders.filled(self._level))
        )

    def sheets(self, settings: Mapping[str, Any]) -> dict[str, Rows]:
        """Return the rows by sheet."""
        return {
            "Orders": self._order_rows(),
            "Products": self._product_rows(),
            **self._setup_sheets(),
            "Machines": self._machine_rows(),
            "Settings": self._settings_rows(settings),
        }

    def _coarsest_level(self) -> str:
        """Return the field by which times are asked for: "family", if that takes fewer of them."""
        if self._book.products:
            return key_field(self._book.products.header)
        families = self._orders.filled("family")
        whole = self._counted and self._untimed and self._untimed <= families.keys()
        fewer = not 0 < len(self._products) <= len(_distinct(families.values()))
        return "family" if whole and fewer else "product"

    def _headings(self) -> dict[str, Heading]:
        """Return the columns that may be added, with times that suit the book's own quantities."""
        units = {measure_of(str(cell)) for cell in self._orders.filled("uom").values()}
        units |= {measure_in(self._header.title(name)) for name in ("quantity", "remaining")}
        headings = HEADINGS | (BY_UNIT if units - {"", PIECE} else {})
        return headings | (BY_CYCLE if "per_cycle" in self._header else {})

    def _order_rows(self) -> Rows:
        orders, header = self._orders, self._header
        width = max(len(row.cells) for row in [header.row, *orders.rows])
        body = copied(orders.rows, width, numeric_columns(header), self._numbers)
        rows = [headings(header, width), *body]
        added = {"due": True} if "due" not in header else {}
        if not (self._times or self._by_product):
            added |= (
                {"unit_time": True, "processing": False} if self._counted else {"processing": True}
            )
        if not (self._by_product or "unit_price" in header):
            added["revenue"] = False
        added |= {"weight": False} | ({} if self._products else {"family": False})
        taken = {*header.candidates, *self._options.columns}
        added = {x: needed for x, needed in added.items() if needed or x not in taken}
        for name in filter(added.get, added):
            titles = advised(orders.table, header, name)
            theirs = f"; or in Settings, the column {name}={titles[0]}" if titles else ""
            self.needs.append(f"Orders: each order's {self._headings()[name].title!r}{theirs}")
        gaps = {"due": {*range(len(body))} - orders.filled("due").keys()} if "due" in header else {}
        if self._times and not self._by_product:
            gaps[self._times[0]] = self._untimed
        for name, empty in gaps.items():
            for at in empty:
                body[at][header.column(name)] = Gap(needed=True)
            self.needs += [f"Orders: the empty cells of {header.title(name)!r}"] * bool(empty)
        rows = self._widened(rows, added)
        if "order" in header:
            return rows
        labels: list[Entry] = [HEADINGS["order"], *(row.number for row in orders.rows)]
        return [[label, *row] for label, row in zip(labels, rows, strict=True)]

    def _product_rows(self) -> Rows:
        level, listed = self._level, self._contents.products
        key = "product" if self._products and not listed else level
        rows, columns = self._own_table(
            self._book.products, key, _distinct(self._orders.filled(key).values())
        )
        added = ["family", *["unit_time", "rate"] * self._counted]
        added += ["unit_price"] * (self._by_product and "revenue" not in self._header) + ["machine"]
        added = [
            name for name in added if name not in columns and not self._options.columns.get(name)
        ]
        columns |= {name: at for at, name in enumerate(added, len(rows[0]))}
        rows = self._widened(rows, dict.fromkeys(added, False))
        wanted = self._without_time()
        if key != level:
            # The families come first. A product's own row may then give it another time.
            blank = [Gap(needed=False)] * (len(rows[0]) - 2)
            rows[1:1] = [["", family, *blank] for family in wanted.values()]
        time = next((columns[name] for name in ("unit_time", "rate") if name in columns), None)
        for row in rows[1:]:
            if time is not None and str(row[columns[level]]).casefold() in wanted:
                row[time] = Gap(needed=True)
        if wanted:
            per_piece, per_hour = (self._headings()[name].title for name in ("unit_time", "rate"))
            self.needs.append(f"Products: each {level}'s {per_piece!r}, or its {per_hour!r}")
        return rows

    def _without_time(self) -> dict[str, str]:
        """Return the products or the families that need a time, by their lower-case spelling."""
        level, listed = self._level, self._contents.products
        names = [str(self._orders.cell(level, at)) for at in sorted(self._untimed)]
        wanted = {name.casefold(): name for name in names if name and self._by_product}
        if not listed:
            return wanted
        times = listed.header.times
        timed = {str(listed.cell(level, at)).casefold() for x in times for at in listed.filled(x)}
        return {key: name for key, name in wanted.items() if key not in timed}

    def _machine_rows(self) -> Rows:
        names = self._contents.machine_names
        if names == [""]:
            names = (
                [] if self._options.bottleneck else distinct_names(self._orders.column("machine"))
            )
        rows, columns = self._own_table(self._book.machines, "machine", names)
        added = [x for x in ("speed", "available", "after", "shifts", "closed") if x not in columns]
        return self._widened(rows, dict.fromkeys(added, False))

    def _own_table(
        self, found: Found | None, key: str, labels: list[str]
    ) -> tuple[Rows, dict[str, int]]:
        """Return the user's table, if any, with a row for each label; and its columns by field."""
        rows: Rows = [[HEADINGS[key]]]
        columns = {key: 0}
        if found:
            table, header = found
            own = list(table.rows(header.row.number))
            width = max(row.width for row in [header.row, *own])
            body = copied(own, width, numeric_columns(header), self._numbers_of(table))
            rows = [headings(header, width), *body]
            columns = {name: match.column for name, match in header.matches.items()}
        known = {str(row[columns[key]]).casefold() for row in rows[1:]}
        missing: list[Entry] = [label for label in labels if label.casefold() not in known]
        for label in missing if missing or known else [Gap(needed=False)] * _EMPTY_ROWS:
            rows.append([label if at == columns[key] else "" for at in range(len(rows[0]))])
        return rows, columns

    def _setup_sheets(self) -> dict[str, Rows]:
        orders, listed, book = self._orders, self._contents.products, self._book
        by_product = (
            dict(zip(listed.column("product"), listed.column("family"), strict=True))
            if listed
            else {}
        )
        pairs = zip(orders.column("family"), orders.column("product"), strict=True)
        kinds = _distinct(family or by_product.get(product) or product for family, product in pairs)
        vocabulary = Vocabulary([*kinds, *self._products, *orders.column("order")])
        machines, sheet = self._contents.machine_names, orders.table.sheet
        columns, given = self._options.columns, book.setups_given
        if layouts := choose_setups(book.others, vocabulary, columns, machines, sheet, given=given):
            return {x.table.sheet if x.machine else "Setups": self._own_setups(x) for x in layouts}
        labels = [*(kinds if len(kinds) <= _LARGEST_MATRIX else ()), ANY]
        corner = Heading("From \\ To" + ("" if self._lacks_unit else " (min)"), SETUPS)
        body: Rows = [
            [before, *("" if x == before != ANY else Gap(needed=False) for x in labels)]
            for before in [START, *labels]
        ]
        return {"Setups": [[corner, *labels], *body]}

    def _own_setups(self, layout: Layout) -> Rows:
        """Return a setup table, with its unit in its header if a title or its sheet named that."""
        table, header, column = layout.table, layout.header, layout.label_column
        own = list(table.rows(header.row.number))
        width = max(row.width for row in [header.row, *own])
        numeric = numeric_columns(header) if column is None else range(column + 1, width)
        top = [header.row.cell(at) for at in range(width)]
        if layout.unit and not layout.own_unit and (column is not None or "setup" in header):
            at = header.column("setup") if column is None else column
            top[at] = f"{top[at]} ({layout.unit})"
        return [[*top], *copied(own, width, numeric, self._numbers_of(table))]

    def _settings_rows(self, settings: Mapping[str, Any]) -> Rows:
        kept = {x: y for x, y in settings.items() if x not in (*TABLES, "encoding", "sheet")}
        if self._numbers.mark == "," and "decimal" not in kept:
            kept["decimal"] = "comma"
        given = list(settings_rows(kept))
        plain = "due" in self._header and not has_dates(self._orders, "due")
        plain = plain and bool(self._orders.filled("due")) and not self._header.unit("due")
        open_questions = {
            "unit": self._lacks_unit or (plain and not self._header.unit("processing")),
            "date_order": self._dates_are_ambiguous(),
        }
        needed = [name for name, is_open in open_questions.items() if is_open and name not in kept]
        self.needs += [f"Settings: {name}. {SETTINGS[name]}" for name in needed]
        rows: Rows = [[*SHEET_HEADER, "meaning"]]
        rows += [[name, value, SETTINGS.get(str(name), "")] for name, value in given]
        listed = {name for name, _ in given} - {"column", "skip_status"}
        return rows + [
            [x, Gap(x in needed), text] for x, text in SETTINGS.items() if x not in listed
        ]

    @property
    def _lacks_unit(self) -> bool:
        """Whether the orders have times, and nothing says in what unit."""
        cells = [cell for name in self._times for cell in self._orders.filled(name).values()]
        named = any(map(self._header.unit, self._times)) or any(map(cell_pace, cells[:1]))
        return bool(cells) and not (named or self._options.unit)

    def _dates_are_ambiguous(self) -> bool:
        texts = [x for name in ("due", "deadline", "release") for x in self._orders.column(name)]
        dates = DateReader(texts, None, date.today().year, Findings(self._orders.table.place))
        for text in dict.fromkeys(texts):
            try:
                dates.read(text)
            except CellError as error:
                if isinstance(error, Ambiguous):
                    return True
        return False

    def _widened(self, rows: Rows, added: Mapping[str, bool]) -> Rows:
        """Return a table with an empty column for each field, which is needed or not."""
        headings, gaps = self._headings(), [Gap(needed) for needed in added.values()]
        return [[*rows[0], *map(headings.__getitem__, added)], *([*row, *gaps] for row in rows[1:])]

    def _numbers_of(self, table: Table) -> NumberReader:
        return NumberReader(self._options.decimal, points=table.separator in (",", " "))


def _distinct(cells: Iterable[object]) -> list[str]:
    return list({str(cell).casefold(): str(cell) for cell in cells if cell != ""}.values())
