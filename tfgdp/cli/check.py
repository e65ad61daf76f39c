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
    warnings = warnings_of(options.load_rules(args))
    for message, place in warnings:
        print(place.describe(f"warning: {message}"), file=sys.stderr)
    if args.json:
        print(json_output.dumps(json_output.of_check(warnings, options.elapsed(args))))
    else:
        count = f"{len(warnings) or 'no'} warning{'' if len(warnings) == 1 else 's'}"
        print(f"{args.file}: no errors, {count}")
    return 0
