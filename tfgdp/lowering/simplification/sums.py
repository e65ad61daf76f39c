"""Put a long sum back where it is used, if it is used only once.

While rules are lowered, a long sum gets a variable, so that the work stays in step with the text.
A cost that a loop adds up is then a chain of variables. A solver does better with the sum itself
in the objective or in one row: it can derive cuts from it, and see which parts are independent.
"""

from collections import Counter
from math import inf

from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.expressions import Expression

_LONGEST_ROW = 1000  # presolve and cuts can take time with the square of a row


def inline_sums(model: LoweredProgram) -> None:
    """In place, remove each variable for a sum that only one row of the root reads."""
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

    def inlined(outer: Expression, most: float) -> Expression:
        """With the sums that only it uses put in, until it has this many terms."""
        parts, gone, count = [(1.0, outer)], set(), len(outer.terms)
        for weight, part in parts:  # it grows as sums inside sums are met
            for number in [number for number in part.terms if number in once]:
                if (count := count + len(once[number].terms)) <= most:
                    gone.add(number)
                    parts.append((weight * part.terms[number], once[number]))
        total = Expression.total(parts) if gone else outer
        terms = {number: c for number, c in total.terms.items() if number not in gone}
        if not (gone and terms):  # if all has cancelled, the row still needs a variable
            return outer
        for number in gone:
            del model.steps[number], model.variables[number]
        return Expression(total.constant, terms)

    model.objective = model.objective and inlined(model.objective, inf)
    for position, row in enumerate(model.root.rows):
        if not once.keys().isdisjoint(row.expression.terms):
            model.root.rows[position] = row._replace(
                expression=inlined(row.expression, _LONGEST_ROW)
            )
    for number in reversed(sums):
        if step := model.steps.get(number):
            model.steps[number] = step._replace(arguments=(inlined(sums[number], _LONGEST_ROW),))
