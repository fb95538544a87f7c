"""Where a command's messages and tables go."""

import errno
import io
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import combinations
from pathlib import Path
from typing import TextIO, cast

from uavwatch.support.errors import UavwatchError
from uavwatch.support.files import replacing_text


def discard(stream: TextIO) -> None:
    """Send nowhere all that is written to a broken stream, and what it still holds, which would fail again at exit."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def print_line(stream: TextIO, text: str) -> OSError | None:
    """Print where nobody may be reading any more. Returns what went wrong, the first time that something does."""
    text = "".join(filter(str.isprintable, text))  # names come from the air, and must not steer the terminal
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        discard(stream)
        return error
    return None


def say(message: str) -> None:
    for line in message.split("\n"):
        print_line(sys.stderr, line)


def _is_reader_gone(error: OSError) -> bool:
    """Whether a pipe was closed or a terminal hung up."""
    return error.errno in (errno.EPIPE, errno.EINVAL if sys.platform == "win32" else errno.EIO)


def check_outputs(outputs: Mapping[str, Path | None], *inputs: Path | None) -> None:
    """Refuse outputs, given by their options, that would replace an input or each other."""
    given = {option: path for option, path in outputs.items() if path}
    for path in given.values():
        refuse_overwriting(path, *inputs)
    for (option, path), (other, other_path) in combinations(given.items(), 2):
        is_device = path.exists() and not path.is_file()
        if not is_device and (path.resolve() == other_path.resolve() or _same_file(path, other_path)):
            raise UavwatchError(f"{path}: give {option} and {other} different names")


def refuse_overwriting(output: Path | None, *inputs: Path | None) -> None:
    if output and any(source and _same_file(output, source) for source in inputs):
        raise UavwatchError(f"{output}: is also an input; choose another name for the output")


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return False


def file_output(stack: ExitStack, path: Path | None) -> TextIO | None:
    return stack.enter_context(replacing_text(path)) if path else None


class _ExpendableOutput(io.TextIOBase):
    """Standard output for a job that goes on when its reader has gone."""

    def write(self, text: str) -> int:
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except OSError as error:
            if not _is_reader_gone(error):
                raise UavwatchError(f"standard output cannot be written: {error.strerror}") from None
            discard(sys.stdout)
        return len(text)


@contextmanager
def table_output(path: Path | None, expendable: bool = False) -> Iterator[TextIO]:
    """The file, or else standard output. If that is `expendable`, its closing does not end the job."""
    if path is not None:
        with replacing_text(path) as file:
            yield file
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    yield cast(TextIO, _ExpendableOutput()) if expendable else sys.stdout
