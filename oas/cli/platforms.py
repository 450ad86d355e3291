"""Making pipes and file patterns behave alike on Windows and elsewhere."""

import errno
import glob
import io
import os
import sys
from pathlib import Path
from typing import Any

from typer import BadParameter

from oas.errors import quoted


class _Output(io.FileIO):
    """A file or a pipe. Windows says EINVAL when a pipe's reader has gone, and others EPIPE."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise


def prepare_streams() -> None:
    """Make stdout and stderr escape what their encoding lacks, and tell a closed pipe as such."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if stream is getattr(sys, f"__{name}__") and not stream.isatty():
            output = io.BufferedWriter(_Output(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(output, stream.encoding, line_buffering=True)
            setattr(sys, name, stream)
        stream.reconfigure(errors="backslashreplace")


def expand_inputs(group: Any) -> None:
    """Let a pattern stand for any single file that one of the group's commands reads.

    No shell on Windows expands `*`. Typer would, but in outputs and labels too. A study expands
    its own list of inputs.
    """
    for command in group.commands.values():
        for parameter in command.params:
            if parameter.metavar == "FILE" and "--output" not in parameter.opts:
                parameter.callback = parameter.callback or _only_match


def _only_match(context: Any, parameter: Any, path: Path | None) -> Path | None:
    if path is None or os.path.lexists(path):
        return path
    matches = sorted(glob.glob(os.path.expanduser(path), recursive=True))  # noqa: PTH111, PTH207
    if len(matches) > 1:
        raise BadParameter(f"{path} matches {quoted(matches)}; name one of them")
    return Path(matches[0]) if matches else path
