"""tfgdp explain: show what a rule file becomes."""

import argparse

from tfgdp.cli import options
from tfgdp.compile import METHODS
from tfgdp.report import json_output
from tfgdp.report.explain.document import compile_to_explain, document_of
from tfgdp.report.explain.latex import latex_of
from tfgdp.report.explain.text import text_of

_SHOWN = [method for method in METHODS if method != "auto"]  # which only mixes the others


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_rules(parser)
    parser.add_argument(
        "--method", choices=METHODS, help=f"show only its rows (default: {', '.join(_SHOWN)})"
    )
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument(
        "--latex", action="store_true", help="print the disjunctions as a LaTeX document"
    )
    options.add_json(forms)


def run(args: argparse.Namespace) -> int:
    compiled = compile_to_explain(options.load_rules(args)._program)
    if args.latex:
        print(latex_of(compiled.disjunctive))
    else:
        document = document_of(compiled, [args.method] if args.method else _SHOWN)
        print(json_output.dumps(document) if args.json else text_of(document))
    return 0
