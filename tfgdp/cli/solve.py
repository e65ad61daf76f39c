"""tfgdp solve: find the best inputs of a rule file."""

import argparse

from tfgdp.cli import options
from tfgdp.deadline import OutOfTime
from tfgdp.report import json_output
from tfgdp.report.results import text
from tfgdp.solve.result import not_reached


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
    parser.add_argument("--report", metavar="FILE.html", help="also write a page of the result")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    try:
        with options.within_time_limit(args):
            rules = options.load_rules(args)
    except OutOfTime:
        rules, result = None, not_reached(args.method, args.top)
    else:
        from tfgdp.solve.front import solve

        result = solve(rules, args.method, top=args.top, **options.solving(args))
    options.warn(result.warnings)
    if args.json:
        print(json_output.dumps(json_output.of_result(result, options.elapsed(args))))
    else:
        print(text.of_result(result))
    if args.report and rules is None:
        options.warn([f"The rules were not read in time, so {args.report} is not written."])
    if args.report and rules is not None:
        from tfgdp.files.atomic import write_atomically
        from tfgdp.report.results.page import render

        with options.within_time_limit(args):  # the page leaves out what it has no time for
            page = render(rules, result)
        write_atomically(args.report, page)
    return 0 if result.checked else 1
