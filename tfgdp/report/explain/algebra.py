"""Forms, rows and steps in the notation of rule files."""

from collections.abc import Iterable, Mapping

from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import Clause
from tfgdp.model.expressions import Expression, Row
from tfgdp.report.explain.outline import Label, sides_of
from tfgdp.report.terminal import number

Labels = Mapping[int, Label]


def sum_text(terms: Iterable[tuple[float, str]], constant: float = 0.0) -> str:
    parts = [(c, name if abs(c) == 1 else f"{number(abs(c))}*{name}") for c, name in terms]
    if constant or not parts:
        parts.append((constant, number(abs(constant))))
    text = "".join(f" {'-' if sign < 0 else '+'} {part}" for sign, part in parts)
    return "-" * (parts[0][0] < 0) + text[3:]


def form_text(form: Expression, labels: Labels) -> str:
    return sum_text(((c, str(labels[v])) for v, c in form.terms.items()), form.constant)


def row_text(row: Row, labels: Labels) -> str:
    left, relation, right = sides_of(row)
    return f"{form_text(left, labels)} {relation} {form_text(right, labels)}"


def clause_text(clause: Clause, labels: Labels) -> str:
    return " or ".join("not " * (not holds) + str(labels[v]) for v, holds in clause) or "false"


def step_text(step: Step, labels: Labels) -> str:
    whole = [form_text(form, labels) for form in step.arguments]
    tight = [
        text if _is_atom(form) else f"({text})"
        for form, text in zip(step.arguments, whole, strict=True)
    ]
    match step.operation:
        case "linear":
            return whole[0]
        case "product":
            return "*".join(tight)
        case "quotient":
            return "/".join(tight)
        case "power":
            return f"{tight[0]}^{number(step.exponent)}"
    return f"{step.operation.removesuffix('_from_zero')}({', '.join(whole)})"


def _is_atom(form: Expression) -> bool:
    if not form.terms:
        return form.constant >= 0
    return not form.constant and list(form.terms.values()) == [1.0]
