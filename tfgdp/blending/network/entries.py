"""Check one entry of a network or a plan, and name it if it is wrong."""

from collections.abc import Collection, Iterable, Mapping
from math import inf
from numbers import Real
from typing import Any

from tfgdp.errors import TfgdpError, suggestion
from tfgdp.model.tolerances import INFINITY

MAX_NUMBER = 1e15
MAX_NAME_LENGTH = 200


def refusal(entry: str, cause: str) -> TfgdpError:
    """The error for a wrong entry, to be raised by the caller."""
    return TfgdpError(f"{entry}: {cause}" if entry else cause)


def shown(value: object) -> str:
    """A value as a message quotes it, shortened if it is long."""
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def number(entry: str, value: Any, least: float = -inf, no_limit: float | None = None) -> float:
    """Check a number, and return it as a float.

    `no_limit` is the infinity that this entry may be, if any. A huge number then counts as it.
    """
    if isinstance(value, bool) or not isinstance(value, Real) or value != value:
        raise refusal(entry, f"expected a number, found {shown(value)}.")
    given: Any = value
    if no_limit is not None and abs(given) >= INFINITY and (given > 0) == (no_limit > 0):
        return no_limit
    if abs(given) > MAX_NUMBER:
        raise refusal(entry, f"expected a number of at most {MAX_NUMBER:g} in size.")
    if given < least:
        raise refusal(entry, f"must be at least {least:g}, but is {float(given):g}.")
    return float(given)


def name(entry: str, value: Any) -> str:
    """Check that a value can be the name of a node, a quality or a period."""
    if not isinstance(value, str) or not value.strip():
        raise refusal(entry, f"expected a name in quotes, found {shown(value)}.")
    if len(value) > MAX_NAME_LENGTH:
        raise refusal(entry, f"a name may have at most {MAX_NAME_LENGTH} characters.")
    if value != value.strip() or not value.isprintable():
        raise refusal(entry, f"the name {shown(value)} has a stray space or control character.")
    return value


def table(entry: str, value: Any) -> Mapping[Any, Any]:
    """Check that a value is a mapping."""
    if not isinstance(value, Mapping):
        raise refusal(entry, f"expected a table of names and values, found {shown(value)}.")
    return value


def is_list(value: Any) -> bool:
    """Whether a value is a list, a tuple, an array or the like. Text and mappings are not."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def items(entry: str, value: Any) -> list[Any]:
    """Check that a value is a list or the like, and return it as a list."""
    if not is_list(value):
        raise refusal(entry, f"expected a list, found {shown(value)}.")
    return list(value)


def keyed(
    entry: str, value: Any, known: Collection[str], required: Collection[str] = ()
) -> dict[str, Any]:
    """Check that a table has only `known` keys and all `required` ones. Drop its null values."""
    for key in table(entry, value):
        if key not in known:
            hint = suggestion(str(key), known) or f" The keys are {', '.join(known)}."
            raise refusal(entry, f"unknown key `{str(key)[:MAX_NAME_LENGTH]}`.{hint}")
    for key in required:
        if value.get(key) is None:
            raise refusal(entry, f"`{key}` is missing.")
    return {key: item for key, item in value.items() if item is not None}
