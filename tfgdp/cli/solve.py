"""tfgdp solve: find the best inputs of a rule file."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from tfgdp.cli import options
from tfgdp.cli.outputs import check_outputs
from tfgdp.cli.progress import showing_progress
from tfgdp.deadline import Deadline, OutOfTime
from tfgdp.report import json_output
from tfgdp.report.results import files, text
from tfgdp.solve.result import Result, not_reached
from tfgdp.solve.settings import Settings

if TYPE_CHECKING:
    from tfgdp.rules import Rules


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_rules(parser)
    options.add_method(parser)
    options.add_solving(parser)
    parser.add_argument(
        "--top",
        type=options.count,
        metavar="K",
        help="the K best answers that differ in a branch taken or a discrete input",
    )
    parser.add_argument(
        "--worth",
        action="store_true",
        help="also give what each limit is worth, and the reduced costs of the inputs",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="also write the result as .xlsx, .csv or .json"
    )
    parser.add_argument("--report", metavar="FILE.html", help="also write a page of the result")
    options.add_all(parser)
    options.add_quiet(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    if args.output is not None:
        files.check_suffix(args.output)
    check_outputs(args, args.output, args.report)
    try:
        with options.within_time_limit(args):
            rules = options.load_rules(args)
    except OutOfTime:
        result = not_reached(args.method, args.top)
    else:
        result = _solve(rules, args)
    result = replace(result, seconds=options.elapsed(args))
    options.warn(result.warnings)
    try:
        if args.json:
            print(json_output.dumps(json_output.of_result(result, result.seconds)))
        else:
            print(text.of_result(result, args.all))
    finally:  # a closed pipe, as after `| head`, must not lose the files
        _write_files(args, result)
    return 0 if result.checked else 1


def _write_files(args: argparse.Namespace, result: Result) -> None:
    if args.output:
        result.save(args.output)
    if not args.report:
        return
    if result._rules is None:
        options.warn([f"The rules were not read in time, so {args.report} is not written."])
    else:
        from tfgdp.files.atomic import write_atomically
        from tfgdp.report.results.page import render

        with options.within_time_limit(args):  # the page leaves out what it has no time for
            page = render(result._rules, result)
        write_atomically(args.report, page)


def _solve(rules: "Rules", args: argparse.Namespace) -> Result:
    from tfgdp.solve.front import solve_with

    with showing_progress(args.started, args.quiet) as show:
        solving = options.solving(args)
        deadline = Deadline(solving.pop("time_limit"))
        settings = Settings(deadline=deadline, on_progress=_Progress(show).note, **solving)
        return solve_with(rules, args.method, settings, args.top, worth=args.worth)


class _Progress:
    """The latest objective and bound of the search, which arrive one at a time."""

    def __init__(self, show: Callable[[str], None]) -> None:
        self._show = show
        self._objective: float | None = None
        self._bound: float | None = None

    def note(self, objective: float | None, bound: float | None) -> None:
        self._objective = self._objective if objective is None else objective
        self._bound = self._bound if bound is None else bound
        self._show(text.of_progress(self._objective, self._bound))
