"""Refuse an output file before a long solve, if it could not be written or would lose a file."""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

from tfgdp.errors import TfgdpError


def check_outputs(args: argparse.Namespace, *paths: str | None) -> None:
    """Check the files that the command is to write, and note them in `args.outputs`."""
    args.outputs = [path for path in paths if path]
    others = (getattr(args, flag, None) for flag in ("rules", "scenarios", "plan"))
    refuse_to_overwrite(args, filter(None, (args.file, *args.data, *others)))
    for position, path in enumerate(args.outputs):
        target = Path(os.path.realpath(path))
        if any(_is_same_file(path, earlier) for earlier in args.outputs[:position]):
            raise TfgdpError(f"{path}: is named for two outputs. Give each a file of its own.")
        if target.is_dir():
            raise TfgdpError(f"{path}: can't be written: it is a folder.")
        if not target.parent.is_dir():
            raise TfgdpError(f"{path}: can't be written: there is no such folder.")


def refuse_to_overwrite(args: argparse.Namespace, inputs: Iterable[str]) -> None:
    """Raise if an output is one of these inputs. Some, such as included rules, are known late."""
    for each in inputs if args.outputs else ():
        for path in args.outputs:
            if _is_same_file(each, path):
                raise TfgdpError(
                    f"{path}: is read by this command, so it would overwrite an input. "
                    "Write to another file."
                )


def _is_same_file(first: str, second: str) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:  # one of them is not there
        return os.path.realpath(first) == os.path.realpath(second)
