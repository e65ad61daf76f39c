"""tfgdp explain: show what a rule file becomes."""

import argparse

from tfgdp.cli import options
from tfgdp.reformulate import METHODS
from tfgdp.report import json_output
from tfgdp.report.explain.document import document_of
from tfgdp.report.explain.outline import Outline
from tfgdp.report.explain.text import text_of

_SHOWN = ("true-false", "bigm", "hull")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_rules(parser)
    parser.add_argument(
        "--method", choices=METHODS, help=f"show only its rows (default: {', '.join(_SHOWN)})"
    )
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument(
        "--latex", action="store_true", help="print the disjunctions as a LaTeX document"
    )
    forms.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    outline = Outline(options.load_rules(args)._program)
    if args.latex:
        from tfgdp.report.explain.latex import latex_of

        print(latex_of(outline))
    else:
        document = document_of(outline, [args.method] if args.method else _SHOWN)
        print(json_output.dumps(document) if args.json else text_of(document))
    return 0
