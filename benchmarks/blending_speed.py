"""`tfgdp blend solve` with no options, beside the textbook model on the same SCIP.

    python benchmarks/blending_speed.py SHARED [--sets papers mpbp] [--minutes 40] [--quick]

SHARED holds networks/mpbp/, networks/pooling/, tools/baseline.py and tools/referee.py. Each result
goes to --results at once, and a run that is started again goes on from there.
"""

import argparse
import json
import math
import re
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

from blending_speed_report import BASELINE, OURS, Result, draw_profile, print_tables
from harness import EXAMPLES, TFGDP, run_command

SETS = ("papers", "stockpiles", "mpbp", "randstd")
KOLODZIEJ = (
    "146",
    "480",
    "852",
    "531",
    "721",
    "029",
    "718",
    "small",
)  # the baseline's slowest first
BASELINE_PROOF_FACTOR = 4  # on the papers' networks, the baseline has this many times as long


class Job(NamedTuple):
    set: str
    path: Path
    solver: str
    limit: float

    @property
    def key(self) -> tuple[str, str, float]:
        return self.path.stem, self.solver, self.limit


def networks(name: str, shared: Path, scratch: Path, quick: bool) -> list[Path]:
    if name == "papers":
        stems = ["chen-case-study", *(f"kolodziej-{number}" for number in KOLODZIEJ)]
        return [EXAMPLES / "networks" / f"{stem}.toml" for stem in stems[-3 if quick else 0 :]]
    if name == "stockpiles":
        from tfgdp.blending import save
        from tfgdp.blending.formats.generator import generate_stockpiles

        days = 30 if quick else 365
        save(generate_stockpiles(days=days), path := scratch / f"stockpiles-{days}-days.toml")
        return [path]
    pattern = "mpbp/mpbp_*.json" if name == "mpbp" else "pooling/randstd*.json"
    paths = list((shared / "networks").glob(pattern))
    if not paths:
        sys.exit(f"There is no {shared / 'networks' / pattern}.")
    paths.sort(key=lambda path: int(re.findall(r"\d+", path.stem)[-1]))
    return paths[: 1 if quick else None]


def batches(sets: dict[str, list[Path]], seconds: float) -> Iterator[list[Job]]:
    """What a run that is cut short can best do without comes last, and the sets share the loss."""

    def jobs(names: Iterable[str], solver: str, limit: float) -> list[Job]:
        groups = [[Job(name, path, solver, limit) for path in sets[name]] for name in names]
        return [job for job in chain.from_iterable(zip_longest(*groups)) if job]

    papers, large = sets.keys() & {"papers"}, [name for name in sets if name != "papers"]
    yield jobs(papers, OURS, seconds)
    yield jobs(papers, BASELINE, BASELINE_PROOF_FACTOR * seconds)
    yield jobs(large, OURS, seconds)
    yield jobs(large, BASELINE, seconds)


def measure(job: Job, tools: Path, scratch: Path) -> Result:
    command = [*TFGDP, "blend", "solve", job.path, "--time-limit", job.limit, "--json"]
    if job.solver == BASELINE:
        command = [sys.executable, tools / "baseline.py", job.path, job.limit]
    run = run_command(command, timeout=1.25 * job.limit + 15)
    plan, accepted = run.json(), False
    if not plan:
        print(
            f"{job.solver} gave no answer (exit {run.code}): {run.stderr[-500:]}", file=sys.stderr
        )
    if plan.get("objective") is not None:
        (file := scratch / f"{job.solver}-{job.path.stem}.json").write_text(run.stdout)
        accepted = run_command([sys.executable, tools / "referee.py", job.path, file]).code == 0
    bound = plan.get("bound")
    return Result(
        job.set,
        *job.key,
        status=plan.get("status", "failed"),
        profit=plan.get("objective"),
        bound=bound if bound is not None and abs(bound) < 1e19 else None,
        accepted=accepted,
        seconds=run.seconds,
        megabytes=run.megabytes,
    )


def recorded(file: Path) -> dict[tuple[str, str, float], Result]:
    lines = file.read_text().splitlines() if file.exists() else []
    results = (Result(**json.loads(line)) for line in lines if line.endswith("}"))
    return {(result.network, result.solver, result.limit): result for result in results}


def run_all(work: list[list[Job]], args: argparse.Namespace, scratch: Path) -> None:
    """The baseline has one thread, so two run at once. tfgdp runs alone, on both cores."""
    end, done = time.monotonic() + 60 * args.minutes, recorded(args.results)
    stopped = False

    def run(job: Job) -> None:
        if job.key in done or stopped or time.monotonic() + job.limit > end:
            return
        result = measure(job, args.shared / "tools", scratch)
        if not stopped:
            with args.results.open("a") as file:
                print(json.dumps(result._asdict()), file=file)
            print(*job.key[:2], result.status, f"{result.seconds:.1f} s", file=sys.stderr)

    for batch in filter(None, work):
        with ThreadPoolExecutor(2 if batch[0].solver == BASELINE else 1) as pool:
            try:
                list(pool.map(run, batch))
            except KeyboardInterrupt:  # the commands got it too, so what they print is no result
                stopped = True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("shared", type=Path, help="the folder with networks/ and tools/")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--seconds", type=float, help="the time limit (default: 60)")
    parser.add_argument(
        "--minutes", type=float, default=math.inf, help="end within this time; 0 only prints"
    )
    parser.add_argument("--results", type=Path, default=Path("blending_speed.jsonl"))
    parser.add_argument("--profile", type=Path, default=Path("blending_speed.svg"))
    parser.add_argument("--quick", action="store_true", help="a few networks, 5 s each")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        sets = {name: networks(name, args.shared, scratch, args.quick) for name in args.sets}
        work = list(batches(sets, args.seconds or (5.0 if args.quick else 60.0)))
        run_all(work, args, scratch)
    done = recorded(args.results)
    results = [done[job.key] for job in chain.from_iterable(work) if job.key in done]
    print_tables(results, {name: len(paths) for name, paths in sets.items()})
    if results:
        draw_profile(results, args.profile)


if __name__ == "__main__":
    main()
