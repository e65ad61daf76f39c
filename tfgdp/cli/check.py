"""tfgdp check: look for errors and doubtful lines in a rule file."""

import argparse
import sys

from tfgdp.cli import options
from tfgdp.report import json_output
from tfgdp.report.check import warnings_of


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_rules(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    rules = options.load_rules(args)
    warnings = warnings_of(rules)
    for message, place in warnings:
        print(place.describe(f"warning: {message}"), file=sys.stderr)
    of_data = rules._data.warnings  # printed as they arose
    if args.json:
        document = json_output.of_check(rules._program, warnings, of_data, options.elapsed(args))
        print(json_output.dumps(document))
    else:
        total = len(warnings) + len(of_data)
        count = f"{total or 'no'} warning{'' if total == 1 else 's'}"
        print(f"{args.file}: no errors, {count}")
    return 0
