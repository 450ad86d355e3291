"""How a CSV file is punctuated, so that an export opens in the program that made the input."""

from collections.abc import Mapping
from typing import Any, NamedTuple

SEPARATORS = (",", ";", "\t", "|")


class Dialect(NamedTuple):
    """A separator and a decimal mark."""

    separator: str = ","
    decimal: str = "."

    @classmethod
    def like(cls, separator: str | None, decimal: str | None) -> "Dialect":
        """Return the dialect of an input. In Excel, semicolons and decimal commas go together."""
        if separator not in SEPARATORS:
            separator = ";" if decimal == "," else ","
        return cls(str(separator), decimal or ("," if separator == ";" else "."))

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Dialect":
        """Return the dialect that a Dataset's attributes record."""
        separator, decimal = (str(attrs.get(f"csv_{name}")) for name in cls._fields)
        return cls(separator if separator in SEPARATORS else ",", "," if decimal == "," else ".")

    @property
    def attrs(self) -> dict[str, str]:
        """The attributes from which `of` rebuilds this dialect; none for commas and points."""
        pairs = zip(self._fields, self, Dialect(), strict=True)
        return {f"csv_{name}": value for name, value, usual in pairs if value != usual}
