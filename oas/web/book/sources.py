"""An order book as the page holds it: files in their roles, and settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import xarray as xr

from oas.errors import InputError
from oas.io.options import TABLES
from oas.io.reading import read
from oas.web.book.uploads import MOST_FILES, ROLES, Upload


@dataclass(frozen=True)
class Sources:
    """All that a reading depends on. No setting here is ever a path."""

    uploads: tuple[Upload, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def orders(self) -> Upload | None:
        """The file of orders."""
        return next((upload for upload in self.uploads if upload.role == "orders"), None)

    @property
    def stem(self) -> str:
        """What downloads are named after."""
        return PurePath(self.orders.name).stem if self.orders else "shop"

    @property
    def tables(self) -> dict[str, Upload]:
        """The file of each other table. One of its own outranks a workbook that has several."""
        shared = {kind: x for x in self.uploads if x.role == "shop" for kind in x.sheets}
        return shared | {x.role: x for x in self.uploads if x.role in TABLES}

    def arguments(self) -> tuple[Any, dict[str, Any]]:
        """Return the open file of orders, and the keywords of `oas.read`."""
        if not self.orders:
            raise InputError("there are no orders yet; add their file, or mark one as Orders")
        streams = {upload.name: upload.open() for upload in self.uploads}
        tables = {kind: streams[upload.name] for kind, upload in self.tables.items()}
        shop = {x: y for own in self.uploads if own.role == "shop" for x, y in own.settings.items()}
        return streams[self.orders.name], {**shop, **self.settings, **tables}

    def read(self, **replanning: Any) -> xr.Dataset:
        """Return the instance."""
        orders, keywords = self.arguments()
        return read(orders, **keywords, **replanning)

    def with_uploads(self, uploads: Sequence[Upload]) -> "Sources":
        """Put each file in the place of the one with its name, or else of that in its role.

        A workbook that gives way to a bare list of orders stays, for its other sheets.
        """
        roles = {upload.name: upload.role for upload in self.uploads}
        new = {x.name: replace(x, role=roles.get(x.name) or x.role) for x in uploads}
        old = [upload for upload in self.uploads if upload.name not in new]
        holders: dict[str, Upload] = {}
        placed = []
        for upload in [*sorted(new.values(), key=lambda x: bool(x.sheets)), *old]:
            holder = holders.setdefault(upload.role, upload)
            if holder is upload or not upload.role:
                placed.append(upload)
            elif upload.role == "orders" and upload.sheets and not holder.sheets:
                placed.append(replace(upload, role="shop"))
            elif upload.name in new:
                placed.append(replace(upload, role=""))
        if len(placed) > MOST_FILES:
            raise InputError(f"the page holds up to {MOST_FILES} files; remove some first")
        return replace(self, uploads=tuple(sorted(placed, key=lambda x: [*ROLES].index(x.role))))

    def with_role(self, name: str, role: str) -> "Sources":
        """Give a file a role, which no other then has."""
        others = (replace(x, role="") if x.role == role else x for x in self.uploads)
        uploads = (replace(x, role=role) if x.name == name else x for x in others)
        return replace(self, uploads=tuple(uploads))

    def without(self, name: str) -> "Sources":
        """Take a file away."""
        return replace(self, uploads=tuple(x for x in self.uploads if x.name != name))

    def with_settings(self, settings: Mapping[str, Any]) -> "Sources":
        """Change some settings. With "", one on the workbook's own sheet is taken back too."""
        return replace(self, settings={**self.settings, **settings})
