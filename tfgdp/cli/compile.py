"""tfgdp compile: write a rule file's model for another solver, or as a Pyomo script."""

import argparse

from tfgdp.cli import options
from tfgdp.cli.outputs import check_outputs
from tfgdp.report import json_output
from tfgdp.report.export import export
from tfgdp.report.export.formats import FORMATS, suffix_of


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_rules(parser)
    parser.add_argument(
        "-o", "--out", required=True, help=f"the file to write: {' '.join(FORMATS)}"
    )
    options.add_method(parser)
    parser.add_argument(
        "--margin",
        type=options.not_negative,
        help="by how much a strict test has to be passed (default: from the test's range)",
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    suffix_of(args.out)  # refuse an unknown format before the rules are read
    check_outputs(args, args.out)
    files, warnings = export(options.load_rules(args), args.out, args.method, args.margin)
    options.warn(warnings)
    print(json_output.dumps({"files": files}) if args.json else f"Wrote {', '.join(files)}.")
    return 0
