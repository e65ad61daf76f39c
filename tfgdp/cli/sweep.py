"""tfgdp sweep: solve a rule file or a network over many scenarios."""

import argparse
import math
import os
from contextlib import suppress
from pathlib import Path

from tfgdp.blending.strategies import STRATEGIES
from tfgdp.cli import options
from tfgdp.cli.blend import options as blend_options
from tfgdp.cli.outputs import check_outputs
from tfgdp.deadline import Deadline, OutOfTime
from tfgdp.errors import TfgdpError
from tfgdp.files.tables import WORKBOOK_SUFFIXES
from tfgdp.report import json_output
from tfgdp.report.studies import sweep as sweep_text
from tfgdp.solve.settings import Settings
from tfgdp.studies.sweep.cases import Case, NetworkCase, RulesCase
from tfgdp.studies.sweep.driver import Sweep, check_some
from tfgdp.studies.sweep.executors import Cluster, Local
from tfgdp.studies.sweep.journal import Journal
from tfgdp.studies.sweep.results import check_results_path
from tfgdp.studies.sweep.running import Ending, journal_path, run_sweep
from tfgdp.studies.sweep.scenarios import scenarios_of
from tfgdp.studies.sweep.worker import Limits

_NETWORK_SUFFIXES = (".toml", ".json", *WORKBOOK_SUFFIXES)
_MOST_WORKERS = 256
_ROW_SECONDS = 1.5e-5  # to write one scenario as text; a workbook takes ten times as long


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a rule file, or a network")
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="NAME=VALUES",
        help="a list, 1,2,5, or a range, FIRST:LAST:STEP; several make every combination",
    )
    parser.add_argument("--scenarios", metavar="TABLE", help="CSV or xlsx, a row per scenario")
    parser.add_argument(
        "-o", "--out", metavar="FILE", help="the results, as .csv or .xlsx; lets a sweep resume"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=options.count, help="local processes (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to solve on")
    options.add_quiet(parser)
    options.add_json(parser)
    options.add_data(parser)
    options.add_solving(parser)
    parser.add_argument(
        "--time-each",
        type=options.seconds,
        metavar="SECONDS",
        help="the time limit of each scenario",
    )
    parser.add_argument("--rules", metavar="FILE", help="a network's site rules")
    parser.add_argument("--strategy", choices=STRATEGIES.names, help="how to search a network")
    parser.add_argument("--seed", type=int, help="of the random choices in that search")
    blend_options.add_model(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    try:
        with options.within_time_limit(args):
            case = _case(args)
            scenarios = scenarios_of(args.vary, args.scenarios, case.names(), case.kinds())
            with suppress(OutOfTime):  # each scenario then gets its row, as `unknown`
                check_some(case, scenarios)
    except OutOfTime:
        options.warn(["The time limit came while the files were being read. Nothing was solved."])
        if args.json:
            nothing = sweep_text.document(Ending([], True, 0), options.elapsed(args))
            print(json_output.dumps(nothing | {"unfinished": None}))
        return 1
    seconds_each = math.inf if args.time_each is None else args.time_each
    journal = Journal(journal_path(args.out), case, seconds_each)
    deadline = Deadline(_time_to_solve(args, len(scenarios)))
    sweep = Sweep(case, scenarios, journal, deadline, Limits(seconds_each, threads=_threads(args)))
    executor = Cluster(args.scheduler) if args.scheduler else Local(args.workers or 1)
    with sweep_text.progress_bar(len(scenarios), len(sweep.unfinished()), args.quiet) as show:
        ending = run_sweep(sweep, executor, args.out, show)
    options.warn(sweep_text.warnings(ending, args.out))
    if args.json:
        print(json_output.dumps(sweep_text.document(ending, options.elapsed(args))))
    else:
        print(sweep_text.of_sweep(ending, len(scenarios), args.out))
    return 0 if not ending.stopped and any(answer.exists for _, answer in ending.results) else 1


def _check(args: argparse.Namespace) -> None:
    Settings(args.solver, gap=args.gap, threads=args.threads)
    if args.solver and not args.scheduler:  # a cluster may have solvers that this machine lacks
        from tfgdp.solve.solvers import check_solver

        check_solver(args.solver)
    if (args.workers or 1) > _MOST_WORKERS:
        raise TfgdpError(f"--workers: the limit is {_MOST_WORKERS}. For more, use --scheduler.")
    if args.out:
        check_results_path(args.out)
        check_outputs(args, args.out)


def _case(args: argparse.Namespace) -> Case:
    chosen = {**blend_options.model(args), "strategy": args.strategy, "seed": args.seed}
    chosen = {
        name: value for name, value in chosen.items() if value is not None and value is not False
    }
    solving = {"solver": args.solver, "gap": args.gap, **chosen}
    if Path(args.file).suffix.lower() in _NETWORK_SUFFIXES:
        return NetworkCase(blend_options.load_network(args), solving)
    if misplaced := ["rules"] if args.rules else sorted(chosen.keys() - {"method"}):
        raise TfgdpError(f"--{misplaced[0]} is for networks, and {args.file} is a rule file.")
    rules = options.load_rules(args)
    return RulesCase(rules._source, args.file, rules._data, solving)


def _time_to_solve(args: argparse.Namespace, scenarios: int) -> float | None:
    """Up to half of the time left is kept for writing a row for each scenario."""
    if (left := options.solving(args)["time_limit"]) is None:
        return None
    is_workbook = (args.out or "").lower().endswith(".xlsx")
    return left - min(left / 2, scenarios * _ROW_SECONDS * (10 if is_workbook else 1))


def _threads(args: argparse.Namespace) -> int | None:
    """For each solve. Workers share the processors, and a thread of a Dask worker has one."""
    if args.threads or args.scheduler:
        return args.threads or 1
    return max(1, (os.cpu_count() or 1) // args.workers) if (args.workers or 1) > 1 else None
