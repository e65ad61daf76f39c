"""Write a file so that a reader finds either the old content or all of the new."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tfgdp.errors import TfgdpError
from tfgdp.files.text import FilePath, reason_of

_IN_USE = (5, 32)  # Windows's errors for replacing a file that, say, Excel has open


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which replaces `path` unless the block raises."""
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            yield Path(path)  # such as /dev/stdout, which must not be replaced
        else:
            yield from _replace(Path(os.path.realpath(path)))
    except OSError as error:
        hint = " Is it open in another program?" if getattr(error, "winerror", 0) in _IN_USE else ""
        raise TfgdpError(f"{path}: can't be written: {reason_of(error)}.{hint}") from None


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write the whole file or nothing. Text is written as UTF-8, with its line ends as they are."""
    with replacing(path) as temporary:
        temporary.write_bytes(content.encode() if isinstance(content, str) else content)


def _replace(target: Path) -> Iterator[Path]:
    temporary = target.parent / f".{target.stem[:40]}.{os.urandom(6).hex()}{target.suffix}"
    temporary.touch(exist_ok=False)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
