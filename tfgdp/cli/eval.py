"""tfgdp eval: run a rule file on given numbers."""

import argparse
import sys

from tfgdp.cli import options
from tfgdp.report import json_output
from tfgdp.report.results import text


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_rules(parser)
    parser.add_argument(
        "--choose",
        action="append",
        metavar="LABEL",
        help="the block to take in an `either` (default: the first that holds); may be repeated",
    )
    options.add_all(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    rules = options.load_rules(args)
    evaluation = rules.evaluate(choose=args.choose)
    if stop := evaluation._run.undefined:
        print(stop.place.describe(f"Not feasible: {stop.reason}."), file=sys.stderr)
    if args.json:
        of_data = rules._data.warnings  # printed as they arose
        document = json_output.of_evaluation(evaluation, of_data, options.elapsed(args))
        print(json_output.dumps(document))
    else:
        print(text.of_evaluation(evaluation, rules, args.all))
    return 0 if evaluation.feasible else 1
