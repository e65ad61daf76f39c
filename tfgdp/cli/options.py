"""The flags that commands share, and the steps that follow from them."""

import argparse
import math
import re
import time
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from typing import TYPE_CHECKING, Any

from tfgdp import errors
from tfgdp.cli.outputs import refuse_to_overwrite
from tfgdp.compile import METHODS
from tfgdp.deadline import Deadline, cut_short_at
from tfgdp.errors import LocatedError
from tfgdp.model.tolerances import GAP

if TYPE_CHECKING:
    from tfgdp.rules import Rules

_KEPT_FOR_OUTPUT = 0.02  # of the time limit
_REPORT_SECONDS, _MOST_FOR_REPORT = 5.0, 0.2  # kept for a page, up to this share of the limit
_GRACE_SECONDS = 1.0  # by which reading and writing may overrun the time limit
_LACKS_A_NETWORK = re.compile(r"`(tanks|supplies|periods|arcs|horizon|extra_cost)` is not defined")


def add_rules(parser: argparse.ArgumentParser) -> None:
    """Add the rule file, with the flags that give it data."""
    parser.add_argument("file", metavar="FILE", help="the rule file")
    add_data(parser)


def add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        action="append",
        default=[],
        type=_data_file,
        metavar="[NAME=]FILE",
        help="sets and params, as JSON, TOML, CSV or xlsx; NAME is the param that a matrix is "
        "for; may be repeated",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="give a param its value, or fix a var; may be repeated",
    )


def add_method(parser: argparse.ArgumentParser, default: str | None = "true-false") -> None:
    parser.add_argument(
        "--method",
        choices=METHODS,
        default=default,
        help=f"how disjunctions become algebra (default: {default or 'auto'})",
    )


def add_solving(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `solving` turns into the arguments of a solve."""
    parser.add_argument(
        "--solver",
        help="highs, scip, glpk, or one of Pyomo's (default: highs if linear, otherwise scip)",
    )
    parser.add_argument(
        "--time-limit",
        type=seconds,
        metavar="SECONDS",
        help="wall clock for the whole command; the best answer so far is then given",
    )
    parser.add_argument(
        "--gap", type=not_negative, default=GAP, help="relative gap to prove (default: 1e-4)"
    )
    parser.add_argument("--threads", type=count, help="the most threads to use")


def add_json(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_quiet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quiet", action="store_true", help="show no progress on long runs")


def add_all(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--all", action="store_true", help="print every value, zeros included")


def load_rules(args: argparse.Namespace) -> "Rules":
    """Read the rule file with its `--data`, and then with `--set`, which overrides that."""
    from tfgdp.language.data import load_data, parse_settings
    from tfgdp.language.parsing.parser import read_rules
    from tfgdp.rules import Rules

    settings = parse_settings(args.set)
    try:
        rules = Rules(
            read_rules(args.file),
            args.file,
            lambda syntax: [*args.data, load_data(settings, syntax, "--set")],
        )
    except LocatedError as error:
        if not _LACKS_A_NETWORK.match(error.message):
            raise
        hint = "If these are a site's rules, use `tfgdp blend check NETWORK --rules FILE`."
        raise LocatedError(f"{error.message} {hint}", error.place) from None
    refuse_to_overwrite(args, rules._syntax.included)
    return rules


def solving(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of a solve. Ask for them last: the time limit is what is left."""
    limit = args.time_limit
    if limit is not None:
        kept = limit * _KEPT_FOR_OUTPUT
        if getattr(args, "report", None):
            kept += min(limit * _MOST_FOR_REPORT, _REPORT_SECONDS)
        limit = max(0.0, limit - kept - elapsed(args))
    return {"solver": args.solver, "time_limit": limit, "gap": args.gap, "threads": args.threads}


def within_time_limit(args: argparse.Namespace) -> AbstractContextManager[None]:
    """For the work before and after a solve: it raises `OutOfTime` just past the time limit."""
    if args.time_limit is None:
        return cut_short_at(None)
    return cut_short_at(Deadline(max(0.0, args.time_limit + _GRACE_SECONDS - elapsed(args))))


def elapsed(args: argparse.Namespace) -> float:
    """The seconds since the command began."""
    return time.monotonic() - args.started


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        errors.warn(warning)


def _data_file(text: str) -> object:
    from tfgdp.language.data import data_file

    return data_file(text)


def not_negative(text: str) -> float:
    """An argument type: a finite number from 0 up."""
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number from 0 up, not `{text}`")
    return number


def seconds(text: str) -> float | None:
    """An argument type: a time limit. `inf` is no limit, and gives None."""
    with suppress(ValueError):
        if float(text) == math.inf:
            return None
    return not_negative(text)


def count(text: str) -> int:
    """An argument type: an integer from 1 up."""
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, not `{text}`")
    return int(text)
