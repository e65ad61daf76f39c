"""Strict JSON: a number that is missing or not finite is null."""

import json
import math
from collections.abc import Mapping
from typing import Any

from tfgdp.language.outcome import Evaluation


def dumps(document: Mapping[str, Any]) -> str:
    return json.dumps(_strict(document), allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    return value


def of_evaluation(evaluation: Evaluation, seconds: float) -> dict[str, Any]:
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
    }
