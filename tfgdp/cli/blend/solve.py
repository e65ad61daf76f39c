"""tfgdp blend solve: find a network's most profitable plan."""

import argparse
import math
from dataclasses import replace
from typing import Any

from tfgdp import blending
from tfgdp.blending.plans.plan_output import (
    check_plan_path,
    document_without_network,
    plan_document,
)
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.strategies import STRATEGIES
from tfgdp.cli import options
from tfgdp.cli.blend import options as blend_options
from tfgdp.cli.outputs import check_outputs
from tfgdp.cli.progress import showing_progress
from tfgdp.report import json_output
from tfgdp.report.plans import text as plan_text

# Kept from the time limit: to draw the charts, and for each flow or stock that may be written.
_REPORT_SECONDS = 3.0
_SECONDS_PER_ROW, _SECONDS_PER_WORKBOOK_ROW = 2e-5, 1e-4


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of this verb."""
    blend_options.add_network(parser)
    parser.add_argument(
        "-o", "--out", "--output", metavar="FILE", help="write the plan as JSON, CSV or xlsx"
    )
    blend_options.add_report(parser)
    parser.add_argument("--start", metavar="PLAN", help="begin from this plan: JSON, CSV or xlsx")
    blend_options.add_freeze(parser)
    parser.add_argument(
        "--worth", action="store_true", help="also give what each limit that binds is worth"
    )
    options.add_json(parser)
    options.add_quiet(parser)
    options.add_solving(parser)
    parser.add_argument(
        "--strategy", choices=STRATEGIES.names, default="auto", help="how to search (default: auto)"
    )
    blend_options.add_model(parser)
    parser.add_argument("--seed", type=int, help="of the random choices in a search")


def run(args: argparse.Namespace) -> int:
    """Solve the network, and write and print the plan. Exit 1 if there is none."""
    if args.out:
        check_plan_path(args.out)
    check_outputs(args, args.out, args.report)
    if (network := blend_options.load_in_time(args)) is None:
        document = document_without_network(options.elapsed(args), blend_options.NOT_READ)
        print(
            json_output.dumps(document) if args.json else f"unknown: {plan_text.NO_PLAN['unknown']}"
        )
        return 1
    with showing_progress(args.started, args.quiet) as show:
        show(plan_text.of_progress(Progress(0.0, -math.inf, math.inf)))
        plan = blending.solve(
            network,
            strategy=args.strategy,
            seed=args.seed,
            on_progress=lambda progress: show(plan_text.of_progress(progress)),
            start=args.start,
            freeze=args.freeze,
            worth=args.worth,
            **blend_options.model(args),
            **_solving(args, network),
        )
    plan = _on_the_commands_clock(plan, options.elapsed(args))
    options.warn(plan.warnings)
    try:
        _write_files(args, plan)
    finally:  # neither a full disk nor a closed pipe may lose the plan
        print(json_output.dumps(plan_document(plan)) if args.json else plan_text.of_plan(plan))
    return 0 if plan.checked else 1


def _solving(args: argparse.Namespace, network: blending.Network) -> dict[str, Any]:
    """The solving flags, with time kept back from the limit to write the plan and its page."""
    settings = options.solving(args)
    if limit := settings["time_limit"]:
        rows = (len(network.arcs) + len(network.feeds)) * len(network.times)
        is_workbook = (args.out or "").lower().endswith(".xlsx")
        kept = rows * (_SECONDS_PER_WORKBOOK_ROW if is_workbook else _SECONDS_PER_ROW)
        kept += _REPORT_SECONDS if args.report else 0.0
        settings["time_limit"] = limit - min(kept, limit / 4)
    return settings


def _write_files(args: argparse.Namespace, plan: blending.Plan) -> None:
    if args.out and plan.checked:
        plan.save(args.out)
    elif args.out:
        options.warn([f"There is no plan, so {args.out} was not written."])
    blend_options.write_report(args, plan)


def _on_the_commands_clock(plan: blending.Plan, seconds: float) -> blending.Plan:
    """The plan with its times counted from the start of the command."""
    start = seconds - plan.seconds
    history = tuple(step._replace(seconds=start + step.seconds) for step in plan._history)
    return replace(plan, seconds=seconds, _history=history)
