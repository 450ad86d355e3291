"""A file to read, whether it was given by its path or already open."""

import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, BinaryIO

from oas.errors import InputError
from oas.model.limits import MAX_FILE_BYTES, check_size
from oas.notices import Place

PathOrFile = str | os.PathLike[str] | IO[Any]

_PIECE_BYTES = 1 << 20


def as_path(path: str | os.PathLike[str]) -> Path:
    """Return a path with "~" expanded."""
    if not isinstance(path, str | os.PathLike) or "\x00" in str(path):
        raise InputError(f"expected the path of a file, not {type(path).__name__} {path!r:.60}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises on Excel's "~$" files)


@dataclass(frozen=True)
class InputFile:
    """Bytes that can be read again and again. `encoding` is known if they came as text."""

    place: Place
    content: Path | bytes = field(repr=False)
    stem: str = ""
    encoding: str | None = None

    @classmethod
    def given(cls, given: Any, unnamed: str) -> "InputFile":
        """Return the file that the user gave, by its path or open."""
        # Some kinds of path have a method `read` too.
        if hasattr(given, "read") and not isinstance(given, os.PathLike):
            return cls.of(given, unnamed)
        return cls.at(as_path(given))

    @classmethod
    def at(cls, path: Path) -> "InputFile":
        """Return the file at a path, which must be a regular one that is not empty."""
        place = Place(str(path))
        if not path.exists():
            raise InputError(place, " does not exist", code="no-file")
        if not path.is_file():
            what = "a folder" if path.is_dir() else "not a regular file"
            raise InputError(place, f" is {what}", code="no-file")
        if not path.stat().st_size:
            raise InputError(place, " is empty", code="empty")
        return cls(place, path, path.stem)

    @classmethod
    def of(cls, stream: IO[Any], unnamed: str) -> "InputFile":
        """Take in the rest of an open file, and leave it open. `unnamed` stands in for its name."""
        name = getattr(stream, "name", "")
        name = os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else ""
        place, data, encoding = Place(name or unnamed), io.BytesIO(), None
        try:
            while piece := stream.read(_PIECE_BYTES):
                if isinstance(piece, str):
                    piece, encoding = piece.encode(errors="surrogatepass"), "utf-8"
                data.write(piece)
                check_size(data.tell(), MAX_FILE_BYTES, f"{place} is over")
        except InputError:
            raise
        except UnicodeError:
            raise InputError(
                place,
                ' is not text in the encoding that it was opened with; open it with mode "rb"',
                code="encoding",
            ) from None
        except (OSError, ValueError) as error:
            raise InputError("cannot read ", place, f": {error}", code="unreadable") from error
        if not data.tell():
            raise InputError(place, " is empty, or was read to its end before", code="empty")
        return cls(place, data.getvalue(), Path(name).stem, encoding)

    @property
    def size(self) -> int:
        """The number of bytes."""
        return self.content.stat().st_size if isinstance(self.content, Path) else len(self.content)

    def open(self) -> BinaryIO:
        """Return the bytes as a new stream."""
        return (
            self.content.open("rb") if isinstance(self.content, Path) else io.BytesIO(self.content)
        )

    def read(self, size: int = -1) -> bytes:
        """Return the first bytes, or all."""
        with self.open() as stream:
            return stream.read(size)

    def text(self, encoding: str, errors: str = "strict") -> IO[str]:
        """Return the text as a new stream, in which every line ends with a line feed."""
        if isinstance(self.content, Path):
            return self.content.open(encoding=encoding, errors=errors)
        return io.TextIOWrapper(self.open(), encoding, errors)
