"""A rule file's model, written for another solver or as a Pyomo script."""

from pathlib import Path
from typing import NamedTuple

from tfgdp.errors import TfgdpError
from tfgdp.files.atomic import write_atomically
from tfgdp.rules import Rules

SUFFIXES = (".lp", ".mps", ".nl", ".gms", ".bar", ".py")
_MANY_KEYWORDS = (".gms", ".bar")  # so many that every name gets a prefix
_UNSCALED_SCRIPT = (
    "The script keeps the rules' own units, in which some numbers are too small or too large for a "
    "solver, so its optimum may differ. The other formats are scaled."
)


class Exported(NamedTuple):
    files: list[str]
    warnings: list[str]


def check_suffix(path: str) -> str:
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise TfgdpError(f"{path}: the suffix tells the format. Use one of {' '.join(SUFFIXES)}.")
    return suffix


def export(rules: Rules, path: str, method: str, margin: float | None = None) -> Exported:
    suffix = check_suffix(path)
    from tfgdp.report.export import doubts
    from tfgdp.report.export.model import exported_model

    model = exported_model(rules._program, method, margin, suffix in _MANY_KEYWORDS)
    if suffix == ".py":
        from tfgdp.report.export.script import script

        texts = {suffix: script(rules, rules.to_pyomo(margin=margin), method)}
        warnings = [_UNSCALED_SCRIPT] * model.is_scaled
    else:
        from tfgdp.report.export.solver_files import solver_files

        texts, warnings = solver_files(rules, model, suffix)
    paths = [path if each == suffix else str(Path(path).with_suffix(each)) for each in texts]
    for target, text in zip(paths, texts.values(), strict=True):
        write_atomically(target, text)
    if margin is None:
        warnings += doubts.wide_margins(model, rules._syntax.file)
    warnings += [*model.warnings, *doubts.large_coefficient(model)]
    return Exported(paths, [*warnings, *doubts.other_optimum(rules, model, method)])
