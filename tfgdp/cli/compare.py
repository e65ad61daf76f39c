"""tfgdp compare: solve a rule file by each method."""

import argparse
import sys

from tfgdp.cli import options
from tfgdp.compile import METHODS
from tfgdp.deadline import OutOfTime
from tfgdp.report import json_output
from tfgdp.report.studies import comparison as report


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_rules(parser)
    parser.add_argument(
        "--method",
        action="append",
        choices=METHODS,
        help="a method to compare; may be repeated (default: all)",
    )
    options.add_solving(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from tfgdp.studies.compare import Comparison, compare, unreached_trial

    methods = args.method or list(METHODS)
    try:
        with options.within_time_limit(args):
            rules = options.load_rules(args)
    except OutOfTime:
        comparison = Comparison([unreached_trial(each) for each in dict.fromkeys(methods)], [])
    else:
        comparison = compare(rules, methods, **options.solving(args))
    if args.json:
        print(json_output.dumps(report.as_document(comparison, options.elapsed(args))))
    else:
        print(comparison)
    if not comparison.agree and (args.json or not sys.stdout.isatty()):
        print(report.verdict(comparison), file=sys.stderr)
    return 0 if comparison.agree and any(trial.result.checked for trial in comparison.trials) else 1
