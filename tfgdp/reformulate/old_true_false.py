"""The True-False reformulation of one tree of disjunctions."""

import math
from typing import Any

from tfgdp.reformulate.anchored import write_anchored
from tfgdp.reformulate.anchors import choose_anchor
from tfgdp.reformulate.big_m import BigM, needs_big_m
from tfgdp.reformulate.boxes import EmptyBoxError
from tfgdp.reformulate.branches import Branch, Trunk, box_without, pinned_box
from tfgdp.reformulate.definitions import take_definitions
from tfgdp.reformulate.domains import domain_rows
from tfgdp.reformulate.forms import number
from tfgdp.reformulate.free import is_surely_satisfiable, write_free
from tfgdp.reformulate.job import Job
from tfgdp.reformulate.parts import divide
from tfgdp.reformulate.projection import project
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Sheet, scaled
from tfgdp.reformulate.split import Split
from tfgdp.reformulate.tree import Choice, Term


class TrueFalse:
    def __init__(self, job: Job, free: bool = False) -> None:
        self._job = job
        self._free = free
        self._trunk = Trunk(job.box, job.declared)
        self._big_m = BigM(job.box, job.forest.given_m)

    def write(self, root: Choice) -> None:
        sheet = self._job.sheet_for(root.disjunction)
        self._job.write_selections(sheet, root)
        self._write_choice(sheet, root, self._trunk)
        self._job.mention_variables(sheet, root)

    def _write_choice(self, sheet: Sheet, choice: Choice, whole: Branch) -> None:
        branches = [each for term in choice.terms if (each := self._open(sheet, term, whole))]
        if choice.exclusive:
            self._split(sheet, choice.keys, Split(whole, branches))
            return
        # Several terms may hold at once, so each is split from its own negation.
        for branch in branches:
            assert branch.term is not None
            split = Split(whole, [branch, *self._negation(sheet, branch, whole)])
            self._split(sheet, branch.term.keys(), split)

    def _open(self, sheet: Sheet, term: Term, whole: Branch) -> Branch | None:
        """The term with its box. If no point satisfies it, it is ruled out instead."""
        try:
            box = pinned_box(term, whole.box, self._job.forest)
            branch = Branch(term, [(1.0, term.binary)], box)
            rows = [row for row in term.rows if not self._is_void(sheet, row)]
            relaxed = dict.fromkeys(filter(self._big_m.is_better_for, rows))
            rows = [row for row in rows if row not in relaxed]
            branch.tighten(rows, self._job.unbounded, absorb=not self._free)
            branch.rows += self._bounded(domain_rows(branch.rows, box, affine_too=self._free))
        except EmptyBoxError:
            inner = [each for nested in term.choices for each in nested.all_terms()]
            sources = [source for each in (term, *inner) for source in each.sources]
            sheet.row([(1.0, term.binary)], sources=sources)
            return None
        for row in relaxed:
            self._big_m.write(sheet, term, row)
        self._job.restated.update(relaxed)
        return branch

    def _bounded(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if self._job.unbounded.isdisjoint(row.keys)]

    def _is_void(self, sheet: Sheet, row: Row) -> bool:
        """Whether an infinite Param has taken the row's bound away.

        If the parameters leave the row with no value, as in `1 / p` at 0, no point satisfies it.
        """
        if not row.parameters or any(_is_unset(each) for each in row.parameters):
            return False
        constant = number(row.form.constant)
        factors = [*row.form.linear.values(), *(factor for factor, _ in row.form.calls)]
        if math.isfinite(constant) and not any(math.isnan(number(each)) for each in factors):
            return False
        sheet.ledger.frozen += row.parameters
        if constant != -math.inf or row.equality:
            raise EmptyBoxError
        return True

    def _negation(self, sheet: Sheet, branch: Branch, whole: Branch) -> list[Branch]:
        assert branch.term is not None
        weight = whole.weight + scaled(branch.weight, -1.0)
        try:
            return [Branch(None, weight, box_without(branch.term, whole.box, self._job.forest))]
        except EmptyBoxError:
            sheet.row(weight)
            return []

    def _split(self, sheet: Sheet, keys: dict[int, Any], split: Split) -> None:
        branches = split.branches
        self._write_big_m_rows(sheet, split)
        done = self._job.unbounded.intersection(keys)
        defined: set[int] = set()
        if not self._free:
            nested = {key for branch in branches for key in branch.nested_keys()}
            done |= project(sheet, split, copied=done | nested)
            defined = take_definitions(branches, barred=done)
        free = {each for each in branches if self._free and self._may_stay_on(each)}
        for branch in branches:
            if branch not in free and any(row.form.calls for row in branch.rows):
                branch.anchor = choose_anchor(branch.rows, branch.box)
            branch.note_used_keys(even_pinned=branch in free)
        for key in sorted(keys, key=defined.__contains__) if branches else ():
            if key not in done:
                divide(sheet, key, split, compact=not self._free)
        for branch in branches:
            self._write_branch(sheet, branch, branch in free)

    def _write_big_m_rows(self, sheet: Sheet, split: Split) -> None:
        for branch in split.branches if self._job.unbounded else ():
            rows, branch.rows = branch.rows, []
            for row in rows:
                if branch.term and needs_big_m(row, self._job.box):
                    self._big_m.write(sheet, branch.term, row)
                    self._job.restated.add(row)
                else:
                    branch.rows.append(row)

    def _may_stay_on(self, branch: Branch) -> bool:
        return self._bounded(branch.rows) == branch.rows and is_surely_satisfiable(branch)

    def _write_branch(self, sheet: Sheet, branch: Branch, free: bool) -> None:
        if branch.term is None:
            return
        if free:
            write_free(sheet, branch)
        else:
            defining = set(branch.definitions.values())
            for row in (each for each in branch.rows if each not in defining):
                write_anchored(sheet, branch, row, self._job.box, play=not self._job.settled)
                self._job.restated.add(row)
        variables, disjunct = self._job.forest.variables, branch.term.disjunct
        sheet.ledger.parts += [(disjunct, variables[key], v) for key, v in branch.parts.items()]
        for choice in branch.term.choices:
            self._write_choice(sheet, choice, branch)
        self._job.narrowing.update(branch.narrowing)
        if branch.box.known is not None:
            self._job.narrowing.update(branch.box.known.consulted)


def _is_unset(parameter: Any) -> bool:
    return math.isnan(number(parameter))
