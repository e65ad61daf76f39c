"""tfgdp blend convert: write a network as TOML, JSON or a workbook."""

import argparse

from tfgdp import blending
from tfgdp.cli import options
from tfgdp.cli.blend import options as blend_options
from tfgdp.report import json_output
from tfgdp.report.plans import text as plan_text


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of this verb."""
    blend_options.add_network(parser)
    parser.add_argument("out", metavar="OUT", help="the file to write: .toml, .json or .xlsx")
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    """Write the network in the other format, and print its sizes."""
    network = blend_options.load_network(args)
    blending.save(network, args.out)
    if any(rules.data for rules in network.rules):
        options.warn([f"{args.out} does not hold the site rules' data. Give it again to solve."])
    sizes = plan_text.sizes(network)
    print(json_output.dumps(sizes) if args.json else plan_text.of_network(network, args.out))
    return 0
