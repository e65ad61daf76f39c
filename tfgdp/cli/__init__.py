"""The command line. A command is a module with `configure(parser)` and `run(args) -> int`.

Only the chosen command is imported, so that the light ones start quickly.
"""

import argparse
import gc
import io
import os
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from tfgdp.errors import TfgdpError, TfgdpWarning
from tfgdp.version import __version__

_COMMANDS = {
    "solve": "find the best inputs of a rule file",
    "eval": "run a rule file on given numbers",
    "check": "look for errors and doubtful lines in a rule file",
    "explain": "show the disjunctions, bounds and rows that a rule file becomes",
    "compile": "write the reformulated model for another solver or for Pyomo",
    "compare": "solve a rule file by each method",
    "sweep": "solve a rule file or a network over many scenarios",
    "blend": "solve, bound, check or convert a blending network",
}
_BAD_INPUT, _INTERRUPTED = 2, 130
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # a model is many small objects that all stay alive


def console() -> None:
    """The `tfgdp` command. It does not wait for a solver that has overrun the time limit."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    code = main()
    watch = sys.modules.get("tfgdp.solve.solvers.watch")
    if watch and watch.still_running():
        sys.stderr.flush()
        os._exit(code)
    gc.freeze()  # or Python would spend seconds on freeing a large model before it exits
    sys.exit(code)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code: 0 for an answer, 1 for none, 2 for bad input."""
    started = time.monotonic()
    _print_any_text()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        args = _parser(words[0] if words else "").parse_args(words)
        args.started, args.outputs = started, []
        with _plain_warnings():
            code = import_module(f"{__name__}.{args.command}").run(args)
        sys.stdout.flush()
    except SystemExit as stop:
        return int(stop.code or 0)
    except TfgdpError as error:
        print(error, file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        if error.filename is None:  # or Python would try again to write what is left, as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # the reader, such as `head`, has seen enough
            return 1
        print(f"{error.filename or 'tfgdp'}: {error.strerror or error}.", file=sys.stderr)
        return _BAD_INPUT
    return code


def _parser(chosen: str) -> argparse.ArgumentParser:
    """The parser of all commands, in which only the chosen one has its flags."""
    parser = argparse.ArgumentParser(
        prog="tfgdp",
        description="Optimize over if/else rules, and schedule tank blending.",
        epilog="Exit 0: an answer. Exit 1: none. Exit 2: bad input.",
    )
    parser.add_argument("--version", action="version", version=f"tfgdp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        if name == chosen:
            import_module(f"{__name__}.{name}").configure(command)
    return parser


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each warning once, without the line of Python that issued it."""
    shown: set[str] = set()

    def show(message: object, *_: Any, **__: Any) -> None:
        if (text := str(message)) not in shown:
            shown.add(text)
            print(f"warning: {text}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", TfgdpWarning)
        warnings.showwarning = show
        yield


def _print_any_text() -> None:
    """A Greek name must not end the run on a console that has no Greek."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
