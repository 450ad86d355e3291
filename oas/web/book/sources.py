"""An order book as the page holds it: files in their roles, and settings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import xarray as xr

from oas.errors import InputError
from oas.io.options import TABLES
from oas.io.reading import read
from oas.web.book.uploads import MOST_FILES, Upload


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
        return streams[self.orders.name], {**self.settings, **tables}

    def read(self, **replanning: Any) -> xr.Dataset:
        """Return the instance."""
        orders, keywords = self.arguments()
        return read(orders, **keywords, **replanning)

    def with_uploads(self, uploads: Sequence[Upload]) -> "Sources":
        """Put each file in the place of the one with its name, or else of that in its role."""
        roles = {upload.name: upload.role for upload in self.uploads}
        new: dict[str, Upload] = {}
        for upload in uploads:
            role = roles.get(upload.name) or upload.role
            taken = any(other.role == role for other in new.values())
            new[upload.name] = replace(upload, role="" if taken else role)
        filled = {upload.role for upload in new.values()} - {""}
        kept = [x for x in self.uploads if x.name not in new and x.role not in filled]
        if len(kept) + len(new) > MOST_FILES:
            raise InputError(f"the page holds up to {MOST_FILES} files; remove some first")
        return replace(self, uploads=(*kept, *new.values()))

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
