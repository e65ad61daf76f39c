"""tfgdp blend bound: one relaxation's upper bound on a network's profit."""

import argparse
from math import inf, isfinite

from tfgdp import blending
from tfgdp.blending.relaxations import RELAXATIONS
from tfgdp.cli import options
from tfgdp.cli.blend import options as blend_options
from tfgdp.report import json_output
from tfgdp.report.plans import text as plan_text


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of this verb."""
    blend_options.add_network(parser)
    parser.add_argument(
        "--relaxation",
        choices=RELAXATIONS.names,
        default="mccormick",
        help="which bound to give (default: mccormick)",
    )
    options.add_json(parser)
    options.add_solving(parser)
    blend_options.add_model(parser)
    parser.add_argument("--rlt", action="store_true", help="add RLT rows to a rank-one relaxation")


def run(args: argparse.Namespace) -> int:
    """Solve the relaxation and print its bound. Exit 1 if it gives none."""
    bound = inf
    if network := blend_options.load_in_time(args):
        blend_options.warn_of_surprises(args, network)
        chosen = {"rlt": args.rlt, **blend_options.model(args), **options.solving(args)}
        bound = blending.bound(network, args.relaxation, **chosen)
    seconds = round(options.elapsed(args), 3)
    if args.json:
        status = {-inf: {"status": "infeasible"}, inf: {"status": "unknown"}}.get(bound, {})
        print(json_output.dumps({"bound": bound, "seconds": seconds, **status}))
    else:
        print(plan_text.of_bound(bound, args.relaxation, seconds))
    return 0 if isfinite(bound) else 1
