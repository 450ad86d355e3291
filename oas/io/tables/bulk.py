"""Millions of short lines of text as columns, at the speed of pandas' parser."""

from collections.abc import Iterator
from io import BytesIO
from typing import IO

import numpy as np
import pandas as pd

# Text is parsed this many characters at a time, which bounds the memory.
_PIECE = 1 << 22


def regular_blocks(stream: IO[str], separator: str, width: int) -> Iterator[pd.DataFrame | None]:
    """Yield `width` columns of cells with a row for each line, for as long as the text is regular.

    Short lines are filled with empty cells. At a piece with a longer line, a cell of several lines
    or a zero byte, yield None and stop: a careful reader must take over, and say what is wrong.
    """
    while piece := stream.read(_PIECE) + stream.readline():
        yield (block := _parsed(piece.removesuffix("\n") + "\n", separator, width))
        if block is None:
            return


def _parsed(text: str, separator: str, width: int) -> pd.DataFrame | None:
    if "\x00" in text or not separator.isascii():
        return None
    # pandas takes the number of columns from the first line. One more lets lines end in a
    # separator.
    ruler = separator.join("x" * (width + 1))
    try:
        block = pd.read_csv(
            BytesIO(f"{ruler}\n{text}".encode()),
            sep=r"\s+" if separator == " " else separator,
            header=None,
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        ).iloc[1:]
    except pd.errors.ParserError:
        return None
    if len(block) != text.count("\n") or np.any(block.pop(width) != ""):
        return None
    return block
