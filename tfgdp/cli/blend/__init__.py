"""tfgdp blend: solve, bound, check or convert a blending network."""

import argparse

from tfgdp.cli.blend import bound, check, convert, solve

_VERBS = {
    "solve": (solve, "find the most profitable plan, and a bound on what any plan earns"),
    "bound": (bound, "give one relaxation's upper bound on the profit"),
    "check": (check, "replay a plan and name each fault, or check a network alone"),
    "convert": (convert, "write a network as TOML, JSON or a workbook"),
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the verbs."""
    verbs = parser.add_subparsers(dest="verb", required=True, metavar="VERB")
    for name, (module, summary) in _VERBS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        module.configure(verbs.add_parser(name, help=summary, description=description))


def run(args: argparse.Namespace) -> int:
    """Run the verb that was chosen, and return its exit code."""
    return _VERBS[args.verb][0].run(args)
