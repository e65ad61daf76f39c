"""Read numbers as spreadsheets of any country write them, and refuse those that read two ways."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:e[+-]?\d+)?", re.I | re.A)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.A)
_SIGNS = str.maketrans({"−": "-", "–": "-", "∞": "inf"})


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks, point or comma, that these texts use in a way that can only be decimal."""
    marks = set()
    for text in (text.translate(_SIGNS) for text in texts):
        if _AMBIGUOUS.fullmatch(text):
            continue
        if found := _DECIMAL.fullmatch(text):
            marks.add(found[1])
        elif (found := _GROUPED.fullmatch(text)) and found[2]:
            marks.add(found[2])
    return marks


def parse_number(text: str, decimal_mark: str | None = ".") -> float:
    """Read a number, or raise a ValueError whose text says why this is none.

    `decimal_mark` settles `1.234` and `1,234`. With None, both are refused.
    """
    digits = text.strip().translate(_SIGNS)
    if found := _AMBIGUOUS.fullmatch(digits):
        if found[1] != decimal_mark:
            whole, decimal = digits.replace(found[1], ""), f"{digits}0"
            raise ValueError(f"`{text}` is ambiguous: write {whole} or {decimal}")
    elif found := _GROUPED.fullmatch(digits):
        digits = digits.replace(found[1], "")
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits):
        hint = ": write it without the % sign, as the rules expect it" if "%" in text else ""
        raise ValueError(f"`{text[:40]}` is not a number{hint}")
    number = float(digits)
    if math.isinf(number) and "inf" not in digits.lower():
        raise ValueError(f"`{text[:40]}` is too large")
    return number
