"""The steps of True-False for one disjunction, which repeat for those inside its terms.

1. Each term's rows narrow its box (`branches`). A term whose box is empty is ruled out, and a row
   on one variable is from then on just a bound.
2. A row with an unbounded variable is relaxed by an M (`relaxed_rows`).
3. Linear rows whose hull needs no copies are written (`projection`), and equalities that give a
   part outright are set aside (`definitions`).
4. Each other variable is split (`parts`), about an anchor if it is nonlinear (`anchors`).
5. The remaining rows are written on the parts and copies (`anchored`, or `free`).
"""

import math
from collections.abc import Collection

from tfgdp.deadline import check_time
from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel, Term
from tfgdp.model.expressions import Row
from tfgdp.reformulate.bounds.boxes import EmptyBoxError
from tfgdp.reformulate.bounds.model_bounds import ModelBounds
from tfgdp.reformulate.flat_model import FlatModel, Replacement, weight_of
from tfgdp.reformulate.logic import flat_root, write_logic
from tfgdp.reformulate.repeats import Repeats
from tfgdp.reformulate.true_false.anchored import write_anchored
from tfgdp.reformulate.true_false.anchors import choose_anchor
from tfgdp.reformulate.true_false.branches import Branch, Root, Split
from tfgdp.reformulate.true_false.definitions import take_definitions
from tfgdp.reformulate.true_false.domains import domain_rows
from tfgdp.reformulate.true_false.free import is_surely_satisfiable, write_free
from tfgdp.reformulate.true_false.parts import disaggregate
from tfgdp.reformulate.true_false.projection import project
from tfgdp.reformulate.true_false.relaxed_rows import needs_big_m, prefers_given_m, write_relaxed


class TrueFalse:
    """Writes the disjunctions of one model.

    Args:
        free: Leave the false parts free, as published, in each term that is surely satisfiable.
        unchecked: The rows go to a solver whose answer nobody replays. See `anchored`.
    """

    def __init__(self, bounds: ModelBounds, free: bool = False, unchecked: bool = False) -> None:
        self._bounds, self._free, self._unchecked = bounds, free, unchecked
        self._root = Root(bounds.box, bounds.declared)

    @classmethod
    def applied_to(cls, model: DisjunctiveModel) -> FlatModel:
        """The whole model with rows in place of its disjunctions and clauses."""
        flat, bounds = flat_root(model), ModelBounds.of(model)
        Repeats(flat, bounds, cls(bounds).write).replace_all(model.root.disjunctions)
        return flat

    def write(self, output: Replacement, root: Disjunction) -> None:
        """Write a disjunction of the model's root, with all that is inside it."""
        write_logic(output, root)
        self._write_disjunction(output, root, self._root)

    def _write_disjunction(
        self, output: Replacement, disjunction: Disjunction, parent: Branch
    ) -> None:
        """Split the parent's variables over the terms that can hold."""
        terms = [term for term in disjunction.terms if () not in term.clauses]
        branches = [
            each for t in terms if (each := self._branch_of(output, t, disjunction, parent))
        ]
        if disjunction.exclusive:
            variables = self._bounds.terms.variables_of(disjunction)
            self._write_split(output, variables, Split(parent, branches))
            return
        # Several terms may hold at once, so each is split from its own negation.
        for branch in branches:
            assert branch.term is not None
            negation = self._negation_of(output, branch.term, disjunction, parent)
            variables = self._bounds.terms.variables_in(branch.term, {})
            self._write_split(output, variables, Split(parent, [branch, *negation]))

    def _branch_of(
        self, output: Replacement, term: Term, disjunction: Disjunction, parent: Branch
    ) -> Branch | None:
        """The term with its box. If no point satisfies it, it is ruled out instead."""
        check_time()
        bounds = self._bounds
        rows: list[Row] = []
        relaxed: list[Row] = []
        try:
            box = bounds.terms.where_true(term, disjunction, parent.box)
            branch = Branch(term, weight_of(term), box)
            for row in term.rows:
                if row.parameters and _has_no_limit(output, row):
                    continue
                is_relaxed = prefers_given_m(row, bounds.box) and bounds.box.defines(row.expression)
                (relaxed if is_relaxed else rows).append(row)
            branch.tighten(rows, bounds.unbounded, absorb=not self._free)
            if branch.rows:
                branch.rows += filter(self._is_bounded, domain_rows(branch.rows, box, self._free))
        except EmptyBoxError:
            sources = {id(row.source): row.source for each in term.walk() for row in each.rows}
            output.add_row([(1.0, weight_of(term))], list(sources.values()))
            return None
        for row in relaxed:
            write_relaxed(output, term, row, bounds.box)
        if term.disjunctions:
            branch.nested = {v for d in term.disjunctions for v in bounds.terms.variables_of(d)}
        return branch

    def _negation_of(
        self, output: Replacement, term: Term, disjunction: Disjunction, parent: Branch
    ) -> list[Branch]:
        """The branch in which the term is false; none if it can't be."""
        weight = parent.weight - weight_of(term)
        try:
            box = self._bounds.terms.where_false(term, disjunction, parent.box)
        except EmptyBoxError:
            output.add_row([(1.0, weight)])
            return []
        return [Branch(None, weight, box)]

    def _is_bounded(self, row: Row) -> bool:
        return self._bounds.unbounded.isdisjoint(row.expression.variables())

    def _write_split(self, output: Replacement, variables: Collection[int], split: Split) -> None:
        """Steps 2 to 5 for one set of branches."""
        branches = split.branches
        self._write_big_m_rows(output, split)
        done = self._bounds.unbounded.intersection(variables)
        defined: set[int] = set()
        if not self._free and any(branch.rows for branch in branches):
            done |= project(output, split, done.union(*(branch.nested for branch in branches)))
            defined = take_definitions(branches, barred=done)
        free = {each for each in branches if self._may_stay_on(each)} if self._free else ()
        for branch in branches:
            if branch.rows or branch.definitions or branch.nested:
                if branch not in free and any(row.expression.calls for row in branch.rows):
                    branch.anchor = choose_anchor(branch.rows, branch.box)
                branch.note_used_variables(even_pinned=branch in free)
        for variable in sorted(variables, key=defined.__contains__) if branches else ():
            if variable not in done:
                disaggregate(output, variable, split, compact=not self._free)
        for branch in branches:
            if branch.term is not None:
                self._write_term(output, branch.term, branch, branch in free)

    def _write_big_m_rows(self, output: Replacement, split: Split) -> None:
        """Write the rows that get an M instead of copies, and take them from the branches."""
        for branch in split.branches if self._bounds.unbounded else ():
            rows, branch.rows = branch.rows, []
            for row in rows:
                if branch.term and needs_big_m(row, self._bounds.box):
                    write_relaxed(output, branch.term, row, self._bounds.box)
                else:
                    branch.rows.append(row)

    def _may_stay_on(self, branch: Branch) -> bool:
        """Whether the branch's rows may be left in force while its term is false. See `free`."""
        return all(map(self._is_bounded, branch.rows)) and is_surely_satisfiable(branch)

    def _write_term(self, output: Replacement, term: Term, branch: Branch, free: bool) -> None:
        if free:
            write_free(output, branch)
        for row in () if free else branch.rows:
            check_time()
            write_anchored(output, branch, row, self._bounds.box, self._unchecked)
        for inner in term.disjunctions:
            self._write_disjunction(output, inner, branch)
        if trace := output.trace:
            trace.restated += () if free else branch.rows
            trace.parts += [(term, variable, part) for variable, part in branch.parts.items()]
            trace.narrowing += branch.narrowing
            trace.narrowing += branch.box.arguments.consulted if branch.box.arguments else ()


def _has_no_limit(output: Replacement, row: Row) -> bool:
    """Whether an infinite parameter has taken the row's limit away.

    If the parameters leave the row with no value, as in `1 / p` at 0, no point satisfies it.
    """
    if any(map(math.isnan, row.parameters)):  # one of them is yet to be given a value
        return False
    body = row.expression
    factors = [*body.terms.values(), *(weight for weight, _ in body.calls)]
    if math.isfinite(body.constant) and not any(map(math.isnan, factors)):
        return False
    if output.trace:
        output.trace.frozen += row.parameters
    if float(body.constant) != -math.inf or row.relation == "==":
        raise EmptyBoxError
    return True
