"""Put a long sum back where it is used, if it is used only once.

While rules are lowered, a long sum gets a variable, so that the work stays in step with the text.
A cost that a loop adds up is then a chain of variables. A solver does better with the sum itself
in the objective or in one row: it can derive cuts from it, and see which parts are independent.
"""

from collections import Counter

from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.expressions import Expression


def inline_sums(model: LoweredProgram) -> None:
    sums = {n: step.arguments[0] for n, step in model.steps.items() if step.operation == "linear"}
    if not sums:
        return
    inlinable = [row.expression for row in model.root.rows if row.defines is None]
    inlinable += [*sums.values(), model.objective or Expression()]
    others = [row.expression for row in model.root.rows if row.defines is not None]
    others += [row.expression for term in list(model.root.walk())[1:] for row in term.rows]
    others += [a for n, step in model.steps.items() if n not in sums for a in step.arguments]
    counts = Counter(number for each in inlinable for number in each.terms if number in sums)
    needed = {number for each in (*others, *model.values.values()) for number in each.terms}
    once = {n: sums[n] for n, count in counts.items() if count == 1 and n not in needed}

    def inlined(outer: Expression) -> Expression:
        if once.keys().isdisjoint(outer.terms):
            return outer
        parts, gone = [(1.0, outer)], []
        for weight, part in parts:  # it grows as sums inside sums are met
            for number in [number for number in part.terms if number in once]:
                gone.append(number)
                parts.append((weight * part.terms[number], once[number]))
        total = Expression.total(parts)
        terms = {number: c for number, c in total.terms.items() if number not in once}
        if not terms:  # all has cancelled, and a row needs a variable
            return outer
        for number in gone:
            del model.steps[number], model.variables[number]
        return Expression(total.constant, terms)

    model.objective = model.objective and inlined(model.objective)
    model.root.rows = [
        row if (new := inlined(row.expression)) is row.expression else row._replace(expression=new)
        for row in model.root.rows
    ]
    for number in sums.keys() - once.keys():
        model.steps[number] = model.steps[number]._replace(arguments=(inlined(sums[number]),))
