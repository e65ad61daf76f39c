"""Names for a file that lead back to the rules, and that no reader takes amiss.

A name is made in three steps. The source map gives `gain[α]_line7`. `words` spells that as
`gain_alpha_line7`. `protected` and `distinct` keep it apart from keywords and from other names.
"""

import re
import unicodedata
from collections.abc import Container

from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.model.expressions import Row
from tfgdp.model.sources import Source
from tfgdp.report.notation import name_with_members

_LONGEST = 52  # with a prefix and a count, this is within the 63 of GAMS
_KEPT_AT_THE_END = 15  # of a name that is too long, since its line stands there
_SIGNS = re.compile("[^A-Za-z0-9]+")
_NUMBER = re.compile(r"inf|nan|e[e\d]")  # readers take such a start, as in `inflow`, for a number
_KEYWORDS_OF_LP = """e st subject subjectto such suchthat constraints cuts bound bounds free end
    min minimum minimize minimise max maximum maximize maximise bin bins binary binaries gen gens
    general generals int ints integer integers semi semis gencons scenario pwl pwlobj sos sos0 sos1
    sos2 sos3 sos4 sos5 sos6 sos7 sos8 sos9 objective one_var_constant"""
_KEYWORDS_OF_MPS = """name rows columns rhs range ranges endata objsense marker qsection csection
    qmatrix qcmatrix quadobj indicators"""
_KEYWORDS = {*_KEYWORDS_OF_LP.split(), *_KEYWORDS_OF_MPS.split()}


def on_line(name: str, source: Source) -> str:
    """`name_line7`, or the name alone if it comes from no line."""
    return f"{name}_line{source.place.line}" if source.place.line else name


def variable_names(model: DisjunctiveModel) -> dict[int, str]:
    """By number: an input's key, `PC_line8` for a value on the way, or `part_of_x` for a copy."""
    names: dict[int, str] = {}
    for number, variable in model.variables.items():
        if variable.kind == "input":
            names[number] = variable.name
        elif variable.copy_of is not None:
            names[number] = f"part_of_{names[variable.copy_of]}"
        else:
            names[number] = on_line(name_with_members(variable), variable.source)
    return names


def row_name(model: DisjunctiveModel, row: Row) -> str:
    """`PC_is_line8` for the row that gives `PC` its value, and `row_epoxy_line8` for others."""
    if row.defines is not None:
        return on_line(f"{name_with_members(model.variables[row.defines])}_is", row.source)
    return on_line("_".join(["row", *map(str, row.source.at)]), row.source)


def words(names: list[str]) -> list[str]:
    """Each name in ASCII letters, digits and `_`, and short enough for every reader."""
    spelled = {name: _word(name) for name in set(names)}
    return [spelled[name] for name in names]


def protected(names: list[str], prefix: str, reserved: Container[str] = ()) -> list[str]:
    """The words, with the prefix before those that are reserved or that a reader would misread."""
    return [prefix + name if name in reserved or _is_misread(name) else name for name in names]


def distinct(names: list[str]) -> list[str]:
    """The first of the names that are alike stays as it is, and the others get a count.

    Letter case does not count, as in GAMS.
    """
    keys = [name.lower() for name in names]
    taken, result = set(keys), []
    counts: dict[str, int] = {}
    for name, own in zip(names, keys, strict=True):
        count = counts.get(own, 0) + 1
        if count > 1:
            while f"{own}_{count}" in taken:
                count += 1
            taken.add(f"{own}_{count}")
        counts[own] = count
        result.append(f"{name}_{count}" if count > 1 else name)
    return result


def _is_misread(word: str) -> bool:
    word = word.lower()
    return not word[:1].isalpha() or word in _KEYWORDS or bool(_NUMBER.match(word))


def _word(name: str) -> str:
    if not name.isascii():
        name = "".join(map(_spelled, unicodedata.normalize("NFKD", name)))
    word = _SIGNS.sub("_", name).strip("_")
    if len(word) > _LONGEST:
        return f"{word[: _LONGEST - _KEPT_AT_THE_END - 1]}_{word[-_KEPT_AT_THE_END:]}"
    return word


def _spelled(character: str) -> str:
    """`α` is `alpha`, an accent is dropped, and a letter of another script gives its code."""
    if character.isascii() or not character.isalnum():
        return "" if unicodedata.combining(character) else character
    greek = re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(character, ""))
    if not greek:
        return f"u{ord(character):x}"
    return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
