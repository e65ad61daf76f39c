"""Strict JSON: a number that is missing or not finite is null."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from tfgdp.errors import Place
from tfgdp.language.outcome import Evaluation
from tfgdp.language.program import Program

if TYPE_CHECKING:
    from tfgdp.solve.result import Result


def dumps(document: Mapping[str, Any]) -> str:
    """The document on one line."""
    return json.dumps(_strict(document), allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return value


def of_evaluation(evaluation: Evaluation, warnings: list[str], seconds: float) -> dict[str, Any]:
    """The object that `tfgdp eval --json` prints."""
    return {
        "status": "feasible" if evaluation.feasible else "infeasible",
        "objective": evaluation.objective,
        "bound": None,
        "gap": None,
        "checked": evaluation.feasible,
        "seconds": round(seconds, 3),
        "values": dict(evaluation),
        "branches": evaluation.branches,
        "missed": evaluation.missed,
        "undefined": evaluation.undefined,
        **({"warnings": warnings} if warnings else {}),
    }


def of_result(result: "Result", seconds: float) -> dict[str, Any]:
    """The object that `tfgdp solve --json` prints."""
    always = ("status", "objective", "bound", "gap", "checked", "seconds", "values", "branches")
    document = {key: getattr(result, key) for key in (*always, "method")}
    document |= {"seconds": round(seconds, 3), "solver": result.solver or None}
    optional = ("alternatives", "conflict", "nearest", "limits", "reduced_costs")
    at_times = {key: getattr(result, key) for key in optional}
    at_times["warnings"] = result.warnings or None
    return document | {key: value for key, value in at_times.items() if value is not None}


def of_check(
    program: Program, warnings: Iterable[tuple[str, Place]], of_data: Iterable[str], seconds: float
) -> dict[str, Any]:
    """The object that `tfgdp check --json` prints. A warning about data has no line of rules."""
    records: list[dict[str, Any]] = [{"line": None, "column": None, "message": m} for m in of_data]
    records += [{**program.line_of(p), "column": p.column, "message": text} for text, p in warnings]
    return {"checked": True, "warnings": records, "seconds": round(seconds, 3)}
