"""tfgdp blend check: replay anyone's plan, or check a network alone."""

import argparse

from tfgdp import blending
from tfgdp.blending.plans.plan_output import plan_document
from tfgdp.blending.plans.replay import CHECK_TOLERANCE
from tfgdp.blending.solving.arguments import with_checked_rules
from tfgdp.cli import options
from tfgdp.cli.blend import options as blend_options
from tfgdp.cli.outputs import check_outputs
from tfgdp.errors import TfgdpError
from tfgdp.report import json_output
from tfgdp.report.plans import text as plan_text


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of this verb."""
    blend_options.add_network(parser)
    parser.add_argument("plan", nargs="?", metavar="PLAN", help="the flows, as JSON, CSV or xlsx")
    blend_options.add_freeze(parser)
    parser.add_argument(
        "--tolerance",
        type=float,
        default=CHECK_TOLERANCE,
        help="the relative miss allowed, for figures that were rounded (default: %(default)g)",
    )
    blend_options.add_report(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    """Replay the plan, or describe the network. Exit 1 if the plan has a fault."""
    check_outputs(args, args.report)
    network = with_checked_rules(blend_options.load_network(args))
    if args.plan is None and (args.report or args.freeze):
        flag = "--report shows" if args.report else "--freeze is for"
        raise TfgdpError(f"{flag} a plan. Name the plan's file after the network's.")
    if args.plan is None:
        blend_options.warn_of_surprises(args, network)
        sizes = plan_text.sizes(network)
        print(json_output.dumps(sizes) if args.json else plan_text.of_network(network, args.file))
        return 0
    plan = blending.check(network, args.plan, freeze=args.freeze, tolerance=args.tolerance)
    options.warn(plan.warnings)
    print(json_output.dumps(plan_document(plan)) if args.json else plan_text.of_check(plan))
    blend_options.write_report(args, plan)
    return 0 if plan.checked else 1
