"""The flags that the verbs of `tfgdp blend` share."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from tfgdp.blending import Network, Plan, load
from tfgdp.blending import options as choices
from tfgdp.blending.diagnosis.surprises import surprises, unlifted_sales
from tfgdp.cli import options
from tfgdp.cli.outputs import refuse_to_overwrite
from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.files.atomic import write_atomically
from tfgdp.language.parsing.parser import parse_text

_MODEL_OPTIONS = ("method", "formulation", "strengthen", "base", "digits", "obbt")
_OVERTIME_SECONDS = 0.5  # so that even a limit of 0 lets a small file be read and its errors shown
NOT_READ = "The time limit came before the network and its data had been read."


def add_network(parser: argparse.ArgumentParser) -> None:
    """Add the network's file, and the flags that change it."""
    parser.add_argument("file", metavar="NETWORK", help="the network, as TOML, JSON or xlsx")
    parser.add_argument("--rules", metavar="FILE", help="a site's own rules")
    parser.add_argument(
        "--data",
        action="append",
        default=[],
        metavar="FILE",
        help="sets and params of the site rules; may be repeated",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change an entry, such as products.X.price=9, or a site rule's param; may be repeated",
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    """Add the flags that choose a formulation or a paper's method."""
    options.add_method(parser, default=None)
    parser.add_argument(
        "--formulation", choices=choices.FORMULATIONS, help="how mixing is modelled"
    )
    parser.add_argument(
        "--strengthen", choices=choices.STRENGTHENINGS, help="Chen and Maravelias's cuts"
    )
    parser.add_argument("--base", type=int, choices=choices.BASES, help="of the radix methods")
    parser.add_argument("--digits", type=options.count, help="of a discretization")
    parser.add_argument("--obbt", action="store_true", help="tighten a steady state's bounds first")


def add_freeze(parser: argparse.ArgumentParser) -> None:
    """Add --freeze."""
    parser.add_argument(
        "--freeze",
        type=int,
        metavar="N",
        help="the plan's flows in periods 1 to N are history: a limit that they break is a warning",
    )


def add_report(parser: argparse.ArgumentParser) -> None:
    """Add --report."""
    parser.add_argument("--report", metavar="FILE.html", help="also write a page with charts")


def write_report(args: argparse.Namespace, plan: Plan) -> None:
    """Write the plan's page, if --report asks for it."""
    if args.report:
        from tfgdp.report.plans.page import render

        title = plan.network.name or Path(args.file).name
        write_atomically(args.report, render(plan, title, _deadline(args)))


def model(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of `add_model`, as arguments of `solve` and `bound`."""
    return {name: getattr(args, name) for name in _MODEL_OPTIONS}


def load_network(args: argparse.Namespace) -> Network:
    """Read the network with its site rules and their data, and apply --set."""
    network = load(args.file, args.rules, args.data or None)
    for site in network.rules if args.outputs else ():
        refuse_to_overwrite(args, [site.file, *parse_text(site.text, site.file).included])
    if not args.set:
        return network
    from tfgdp.blending.formats.changes import with_settings

    return with_settings(network, args.set)


def load_in_time(args: argparse.Namespace) -> Network | None:
    """Read the network. None, with a warning, if the time limit came first."""
    try:
        with cut_short_at(_deadline(args)):
            return load_network(args)
    except OutOfTime:
        options.warn([NOT_READ])
        return None


def warn_of_surprises(args: argparse.Namespace, network: Network) -> None:
    """Print the warnings about a network, for the verbs that have no plan to carry them."""
    with suppress(OutOfTime), cut_short_at(_deadline(args)):
        options.warn([*surprises(network), *unlifted_sales(network)])


def _deadline(args: argparse.Namespace) -> Deadline | None:
    if (limit := getattr(args, "time_limit", None)) is None:
        return None
    return Deadline(max(0.0, limit - options.elapsed(args)) + _OVERTIME_SECONDS)
