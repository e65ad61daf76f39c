"""A rule file's model, written for another solver or as a Pyomo script."""

from pathlib import Path
from typing import NamedTuple

from tfgdp.errors import TfgdpError
from tfgdp.files.atomic import write_atomically
from tfgdp.rules import Rules

SUFFIXES = (".lp", ".mps", ".nl", ".gms", ".bar", ".py")


class Exported(NamedTuple):
    files: list[str]
    warnings: list[str]


def check_suffix(path: str) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise TfgdpError(f"{path}: the suffix tells the format. Use one of {' '.join(SUFFIXES)}.")
    return suffix


def export(rules: Rules, path: str, method: str, margin: float | None = None) -> Exported:
    suffix = check_suffix(path)
    model = rules.to_pyomo(margin=margin)
    from tfgdp.report.export.margins import wide_margins

    doubts = wide_margins(model, rules._syntax.file) if margin is None else []
    if suffix == ".py":
        from tfgdp.report.export.script import script

        texts, warnings = {suffix: script(rules, model, method)}, list[str]()
    else:
        from tfgdp.report.export.solver_files import solver_files

        texts, warnings = solver_files(rules, model, method, suffix)
    paths = [path if each == suffix else str(Path(path).with_suffix(each)) for each in texts]
    for target, text in zip(paths, texts.values(), strict=True):
        write_atomically(target, text)
    return Exported(paths, doubts + warnings)
