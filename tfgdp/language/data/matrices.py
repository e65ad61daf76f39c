"""Settle the columns that no name of the rules heads: a matrix, remarks, or a slip.

A table may be a matrix for a param if its columns of members leave one of the param's sets over,
and its headings fit that set: some are members that the rules or other data name, or the set has no
members yet. If several params fit, the name of the sheet or the file decides.
"""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError, suggestion
from tfgdp.files.dates import moment
from tfgdp.files.tables import fold
from tfgdp.files.tables.table import split_unit
from tfgdp.files.tables.totals import is_total
from tfgdp.language import syntax as s
from tfgdp.language.data.kinds import Kinds, sets_of
from tfgdp.language.data.layouts import Layout, Matrix
from tfgdp.language.data.supplied import Data
from tfgdp.language.limits import MAX_MEMBERS
from tfgdp.language.members import as_member
from tfgdp.language.program import Member


def find_matrices(layouts: Sequence[Layout], documents: Sequence[Data], kinds: Kinds) -> None:
    """Give each layout its matrix, or mark it as notes. Refuse headings that are in doubt."""
    finder = _MatrixFinder(layouts, documents, kinds)
    # The clearest tables come first, since what they settle helps with the others.
    for layout in in_time(sorted(layouts, key=lambda e: (not _named(e, kinds), bool(e.values)))):
        finder.settle(layout)
    read = {each.table.file for each in layouts if each.sides or each.values}
    for layout in layouts:
        layout.is_notes = layout.table.file in read and not (layout.sides or layout.values)
        if not layout.is_notes:
            finder.refuse_doubtful_headings(layout)
            layout.take_total(set().union(*map(finder.listed, layout.sides)))


class _MemberLookup:
    """Members of a set, to be found under the spellings that a heading may have."""

    def __init__(self, members: set[Member]) -> None:
        self.members = members
        self._loose = {_loosely(member): member for member in sorted(members, key=str)}

    def find(self, heading: str) -> Member | None:
        for member in map(as_member, (heading, split_unit(heading)[0])):
            if (
                found := member if member in self.members else self._loose.get(_loosely(member))
            ) is not None:
                return found
        return None


class _MatrixFinder:
    """Decides which param each table is a matrix for, with the help of all the other data."""

    def __init__(self, layouts: Sequence[Layout], documents: Sequence[Data], kinds: Kinds) -> None:
        self._layouts, self._documents, self._kinds = layouts, documents, kinds
        self._supplied = {name for layout in layouts for name in layout.values.values()}
        self._supplied |= {name for data in documents for name in data.entries}

    def settle(self, layout: Layout) -> None:
        """Give the layout its matrix, if exactly one reading fits. Several are an error."""
        kinds, named = self._kinds, _named(layout, self._kinds)
        given = kinds.valued.get(layout.given)
        if (
            given
            and given.name not in layout.values.values()
            and len(layout.numeric) == 1
            and sorted(sets_of(given)) == sorted(layout.sides)
        ):
            column = layout.numeric.pop()  # its heading is the user's own word for the param
            layout.others.remove(column)
            layout.values[column] = given.name
            self._supplied.add(given.name)
        fits = list(self._fits(layout, named)) if layout.others else []
        fits = [each for each in fits if each.name in named] or fits
        # A param that has no other data and no default has to be the one.
        open_ = [each for each in fits if each.name not in self._supplied]
        if len(open_) == 1 and not kinds.has_default(open_[0].name):
            fits = open_
        if len(fits) > 1:
            raise self._two_ways(layout, fits)
        if fits:
            self._adopt(layout, fits[0])

    def refuse_doubtful_headings(self, layout: Layout) -> None:
        """A column that the rules do not name is passed over, unless it may be meant for a name."""
        kinds, table = self._kinds, layout.table
        if table.problem and (layout.sides or layout.values):
            raise TfgdpError(table.problem)
        present = {*layout.sides, *layout.values.values()}
        if layout.matrix:
            present |= {layout.matrix.name, *self._supplied, *kinds.sets}
        absent = [name for name in kinds.names if name not in present]
        params = [
            name
            for name in absent
            if isinstance(each := kinds.valued.get(name), s.Param)
            and bool(each.domain) == bool(layout.sides)
        ]
        lacking = [name for name in params if name not in self._supplied or not layout.values]
        elsewhere = [name for name in params if sets_of(kinds.valued[name]) == [*layout.sides]]
        numeric = set(layout.numeric)
        for column in in_time(layout.others):
            heading = table.headings[column]
            near = suggestion(split_unit(heading)[0], absent)
            could_be = lacking if column in numeric and not layout.matrix else []
            if near or could_be or not present:
                choice = ", ".join(f"`{name}`" for name in could_be)
                fix = f" If it is meant for {choice}, rename it. If not, remove it." * bool(choice)
                raise TfgdpError(
                    f"{table.where()}: the heading `{heading}` is no param, set or var of "
                    f"{kinds.file}.{near or fix}"
                )
            if column in numeric and (elsewhere or layout.matrix):
                layout.warnings.append(f"{table.where()}: the column `{heading}` is passed over.")

    def _fits(self, layout: Layout, named: list[str]) -> Iterator[Matrix]:
        """Each way to read the table as a matrix. It is one for a var only if it is named so."""
        for name, declaration in self._kinds.valued.items():
            sets = sets_of(declaration)
            is_param = isinstance(declaration, s.Param)
            if len(sets) < 2 or name in layout.values.values() or not (is_param or name in named):
                continue
            for position, along in enumerate(sets):
                rest = sets[:position] + sets[position + 1 :]
                leaves_one = set(rest) == set(layout.sides) if layout.sides else len(rest) == 1
                if not leaves_one or (along and along in rest[position:]):
                    continue  # in a square matrix, the side is the first index
                known = self._known(along, layout)
                if along in layout.sides:
                    known = _MemberLookup(known.members | layout.labels(layout.sides[along][0]))
                top = self._top(layout, known, self._is_range(declaration, position))
                matrix = Matrix(name, along, position, rest[0], top)
                is_sure = not known.members.isdisjoint(top.values())
                # Words under a member's name are more likely remarks, if the param has its data.
                cells = layout.numeric if name in self._supplied else layout.others
                if top.keys().isdisjoint(cells) or not (
                    is_sure or not known.members or (layout.sides and name in named)
                ):
                    continue
                if layout.sides or self._side_fits(layout, matrix, is_sure or name in named):
                    yield matrix

    def _side_fits(self, layout: Layout, matrix: Matrix, is_sure: bool) -> bool:
        """Whether the first column may hold the set down the side, though no heading says so."""
        down = self._known(matrix.side, layout)
        agrees = any(down.find(str(label)) is not None for label in layout.labels(0))
        beside = (sets_of(self._kinds.valued[name]) for name in layout.values.values())
        if (down.members and not agrees) or any(sets != [matrix.side] for sets in beside):
            return False
        if not agrees and layout.table.headings[0] and layout.table.has_numbers(0):
            return False  # these may be amounts, in a table that has lost its members
        if not layout.table.sheet:
            return True
        # Such a sheet may well hold notes, so it is read only for a param that lacks data.
        is_needed = agrees and not self._kinds.has_default(matrix.name)
        return matrix.name not in self._supplied and (is_sure or is_needed)

    def _top(self, layout: Layout, known: _MemberLookup, is_range: bool) -> dict[int, Member]:
        """The member that heads each column, if the set with these members runs along the top."""
        headings = layout.table.headings
        numeric, names = set(layout.numeric), [split_unit(each)[0] for each in headings]
        unsupplied = [name for name in self._kinds.valued if name not in self._supplied]
        unsupplied = [n for n in unsupplied if isinstance(self._kinds.valued[n], s.Param)]
        top = {}
        for column in in_time(sorted([*layout.others, *layout.values])):
            if not (column or layout.sides):
                continue
            member = known.find(headings[column])
            if member is None and column in numeric and not is_total(names[column]):
                # In `Soy (44%)` beside `Soy (48%)`, the brackets are part of the name.
                is_unit = names[column] != headings[column] and names.count(names[column]) == 1
                member = as_member(names[column] if is_unit else headings[column])
                if isinstance(member, str) and (is_range or _is_slip(member, unsupplied)):
                    continue
            if member is not None:
                top[column] = member
        return top

    def _adopt(self, layout: Layout, matrix: Matrix) -> None:
        """Read the table as this matrix, and find what the labels down its side mean."""
        layout.sides = layout.sides or {matrix.side: [0]}
        along = matrix.along
        known = self._known(along, layout)
        layout.new_members = [each for each in matrix.top.values() if each not in known.members]
        layout.matrix = matrix
        if len(matrix.top) * len(layout.table.rows) > MAX_MEMBERS:
            raise TfgdpError(
                f"{layout.table.where()}: the matrix has more than the limit of "
                f"{MAX_MEMBERS:,} entries."
            )
        layout.others = sorted({*layout.others} - {*matrix.top, *layout.member_columns})
        self._supplied.add(matrix.name)
        for name, columns in layout.sides.items():
            down = self._known(name, layout).members
            # With the matrix the other way round, what stood beside it stands under it.
            params = {
                fold(n): n for n, each in self._kinds.valued.items() if sets_of(each) == [along]
            }
            for label in layout.labels(columns[0]) - down:
                bare = as_member(split_unit(str(label))[0])
                if bare in down:
                    layout.respelled[label] = bare
                elif name != along and fold(str(bare)) in params:
                    layout.param_rows[label] = params[fold(str(bare))]
        self._supplied.update(layout.param_rows.values())

    def listed(self, name: str) -> set[Member]:
        """The members that a document, `--set` or the rules list for a set, if any does."""
        declaration = self._kinds.declarations.get(name)
        if listed := [data.sets[name] for data in self._documents if name in data.sets]:
            return {member[0] for member in listed[-1]}
        if isinstance(declaration, s.Set) and isinstance(declaration.members, s.Listing):
            nodes = declaration.members.members
            words = (s.bare_name(node) or getattr(node, "value", None) for node in nodes)
            return {as_member(word) for word in words if word is not None}
        return set()

    def _known(self, name: str, beside: Layout) -> _MemberLookup:
        """The members of a set, as far as the rules and the data outside this table show them."""
        if listed := self.listed(name):
            return _MemberLookup(listed)
        members = {each[0] for data in self._documents for each in data.columns.get(name, ())}
        for layout in (each for each in self._layouts if each is not beside):
            members.update(*map(layout.labels, layout.sides.get(name, ())))
            if name and layout.matrix and layout.matrix.along == name:
                members.update(layout.matrix.top.values())
        return _MemberLookup({member for member in members if not is_total(member)})

    def _is_range(self, declaration: s.Param | s.Var, position: int) -> bool:
        collection = declaration.domain[position].collection
        named = self._kinds.declarations.get(s.bare_name(collection))
        return isinstance(named.members if isinstance(named, s.Set) else collection, s.Range)

    def _two_ways(self, layout: Layout, fits: Sequence[Matrix]) -> TfgdpError:
        """The error for a table that can be read as more than one matrix."""
        table, names = layout.table, list(dict.fromkeys(each.name for each in fits))
        if len(names) == 1:
            return TfgdpError(
                f"{table.where()}: this matrix for `{names[0]}` could have `{fits[0].side}` or "
                f"`{fits[1].side}` down the side. Head its first column with the one that is meant."
            )
        fix = "Name the sheet" if table.sheet else "Name the file"
        return TfgdpError(
            f"{table.where()}: this matrix could be {' or '.join(f'`{name}`' for name in names)}. "
            f"{fix} after the one that is meant, or give it as --data {names[0]}=FILE."
        )


def _named(layout: Layout, kinds: Kinds) -> list[str]:
    """The params of several sets that the sheet's name, the user or the file's name points to."""
    params = [name for name, each in kinds.valued.items() if len(each.domain) > 1]
    sheet, stem = layout.table.sheet, Path(layout.table.file).stem
    choices = (
        [name for name in params if fold(name) == fold(sheet)],
        [name for name in params if name == layout.given],
        [name for name in params if _words(name) in _words(sheet)],
        [name for name in params if fold(name) == fold(stem)],
        [name for name in params if _words(name) in _words(stem)],
    )
    return next(filter(None, choices), [])


def _words(text: str) -> str:
    """The words between spaces, so that one text is in another only as whole words."""
    return " ".join(["", *re.findall(r"[^\W_]+", text.casefold()), ""])


def _is_slip(heading: str, params: list[str]) -> bool:
    """Whether it is nearly the name of one of the params, as `prise` and `price per t` are."""
    return any(_words(heading).startswith(_words(name)) for name in params) or bool(
        get_close_matches(fold(heading), map(fold, params), cutoff=0.8)
    )


def _loosely(member: Member) -> object:
    when = moment(member)
    return fold(when) if isinstance(when, str) else when
