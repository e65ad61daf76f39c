"""Read numbers as spreadsheets of any country write them, and refuse those that read two ways."""

import math
import re
from collections.abc import Iterable

_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]+)?")
_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity)", re.I | re.A)
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:e[+-]?\d+)?", re.I | re.A)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.A)
_SIGNS = str.maketrans({"−": "-", "–": "-", "∞": "inf"})
# These are seldom needed, so they are not compiled at start-up.
_ACCOUNTANTS_MINUS = r"\([$€£]?[\d.]+\)|[\d.]+-"
_CURRENCY = r"(?:[A-Z]{1,2})?\$|[€£¥₹₩₽₺]|EUR|USD|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|kr\.?|zł"
_SYMBOL_BEFORE = rf"([-+−–]?) ?({_CURRENCY}) ?([-+−–]?[\d.,].*)"
_SYMBOL_AFTER = rf"(.*\d) ?(%|{_CURRENCY})"


def split_symbol(text: str) -> tuple[str, str]:
    """The number in `22%`, `-$9` or `30,50 €`, and its per cent sign or currency, if any."""
    if text[:1].isdigit() and text[-1].isdigit():
        return text, ""
    if found := re.fullmatch(_SYMBOL_BEFORE, text):
        return found[1] + found[3], found[2]
    found = re.fullmatch(_SYMBOL_AFTER, text)
    return (found[1], found[2]) if found else (text, "")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks, point or comma, that these texts use in a way that can only be decimal."""
    marks = set()
    for text in (split_symbol(text)[0].translate(_SIGNS) for text in set(texts)):
        if _AMBIGUOUS.fullmatch(text):
            continue
        if found := _DECIMAL.fullmatch(text):
            marks.add(found[1])
        elif (found := _GROUPED.fullmatch(text)) and found[1] in ".,":
            marks.add("," if found[1] == "." else ".")
        elif found and found[2]:
            marks.add(found[2])
    return marks


def parse_number(text: str, decimal_mark: str | None = ".", grouped: bool = False) -> float:
    """Read a number, or raise a ValueError whose text says why this is none.

    `decimal_mark` settles `1.234` and `1,234`. With None, both are refused. The one with the other
    mark is refused too, unless `grouped` says that it separates thousands.
    """
    if decimal_mark == "." and _SIMPLE.fullmatch(text):  # as most cells are
        return float(text)
    digits = text.strip() if text.isascii() else text.strip().translate(_SIGNS)
    if found := _AMBIGUOUS.fullmatch(digits):
        if found[1] != decimal_mark and grouped:
            digits = digits.replace(found[1], "")
        elif found[1] != decimal_mark:
            whole, decimal = digits.replace(found[1], ""), f"{digits}0"
            raise ValueError(f"`{text}` is ambiguous: write {whole} or {decimal}")
    elif found := _GROUPED.fullmatch(digits):
        digits = digits.replace(found[1], "")
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits):
        hint = ": write it without the % sign, as the rules expect it" if "%" in text else ""
        if re.fullmatch(_ACCOUNTANTS_MINUS, digits):
            hint = ": if it is negative, write a minus sign before it"
        raise ValueError(f"`{text[:40]}` is not a number{hint}")
    number = float(digits)
    if math.isinf(number) and "inf" not in digits.lower():
        raise ValueError(f"`{text[:40]}` is too large")
    return number
