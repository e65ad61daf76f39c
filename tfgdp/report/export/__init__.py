"""A rule file's model, written for another solver or as a Pyomo script.

`model` compiles the rules and `names` names the result. `solver_files` has it written by
`model.lp_and_mps` or `pyomo_formats`, and `script` writes Python. `warnings` says where the file's
optimum may differ from the rules'. Imports are late, so that .lp and .mps need no Pyomo.
"""

from pathlib import Path
from typing import NamedTuple

from tfgdp.files.atomic import write_atomically
from tfgdp.language.limits import paused_gc
from tfgdp.report.export.formats import check_functions, suffix_of
from tfgdp.rules import Rules


class Exported(NamedTuple):
    """The paths that were written, and what the user should know of them."""

    files: list[str]
    warnings: list[str]


@paused_gc()
def export(rules: Rules, path: str, method: str, margin: float | None = None) -> Exported:
    """Write the model in the format that the path's suffix names.

    `margin` is how far a strict test has to be passed. By default it follows from its range.
    """
    suffix = suffix_of(path)
    from tfgdp.report.export import warnings
    from tfgdp.report.export.model import exported_model
    from tfgdp.report.export.solver_files import solver_files

    model = exported_model(rules._program, method, margin)
    if suffix == ".py":
        from tfgdp.report.export.script import script, transformation_for

        texts = {suffix: script(rules, method, margin)}
        notes = list(warnings.of_script(model, method, transformation_for(method)))
    else:
        check_functions(model.problem, suffix)
        texts, columns = solver_files(model, suffix)
        notes = list(warnings.of_format(model, suffix, columns))
    paths = [path if each == suffix else str(Path(path).with_suffix(each)) for each in texts]
    for target, text in zip(paths, texts.values(), strict=True):
        write_atomically(target, text)
    return Exported(paths, [*notes, *warnings.of_model(rules, model, method, margin)])
