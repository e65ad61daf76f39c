"""Each slip gets its place and its cause."""

import pytest

import tfgdp
from tfgdp.language.checking.usage import unused_names
from tfgdp.language.parsing.parser import parse_text

# The text, with `»` before the place of the error; and a part of the message.
SLIPS = [
    ("y = 2»x", "needs its `*`"),
    ("y = x +»", "Expected a value after `+`"),
    ("y = x; »+ 2", "end that line with the operator"),
    ("y = »(x + 1", "never closed"),
    ("y = (x»]", "does not match"),
    ("y = 1»,5", "decimal mark"),
    ("y = »1e999", "largest number"),
    ("y = »x²", "`x^2`"),
    ("y = »e^x", "`exp(x)`"),
    ("y = »pow(x, 2)", "`x^y`"),
    ("y = 1.5»d0", "exponent with `e`"),
    ("y = »IF(x > 1, 2, 3)", "`if test then a else b`"),
    ("»y += 1", "no value to add to"),
    ("y = 1; y »*= 2", "`y = 2*y`"),
    ("y = 1 »if x > 1 else 2", "The test comes first"),
    ("y = »if x > 1 then 2; z = 1", "needs its `else`"),
    ("x »+ 1 <= 3", "Write `require x + 1 <= 3`"),
    ("»0 <= x <= 3", "Write `require 0 <= x <= 3`"),
    ("sum»(x for t in 1..2) = 1", "Write `require sum(x for t in 1..2) = 1`"),
    ("f»(a) = 2*a", "`def f(a) = 2*a`"),
    ("subject »to", "Start each condition with `require`"),
    ("Subject »to: x <= 3", "Start each condition with `require`"),
    ("s».t. x <= 3", "Start each condition with `require`"),
    ("minimize »cost = 2*x", "and then `minimize cost`"),
    ("require x >= t »for t in 1..2", "`for t in 1..2 do require x >= t end`"),
    ("require x >= t »for all t in 1..2", "`for t in 1..2 do require x >= t end`"),
    ('set S = {epoxy}; var w[S]; y = »w["Epoxy"]', "Did you mean `epoxy`"),
    ("def f(a); y = a; »end", "needs `return value`"),
    ("def f(a); »return a; y = 1; end", "last line"),
    ("def f(a); if a > 1 then »return 1; return 2; end", "last line"),
    ("def f(a); if a > 1 then; »return 1; end; return 2; end", "last line"),
    ("def f(a); »param p = 1; return a; end", "top level"),
    ("def f(a); y = »x; return y; end", "Pass it as an argument"),
    ("def f(a); y = a; return y; end; z = »y", "not defined"),
    ("def f(a); if a > 1 then y = 1; return »y; end; z = f(x)", "`y` may not have been assigned"),
    ('include »"none.rules"', "can't be included"),
    ("y = »cereal", '"cereal" in quotes'),
    ("var n in 0..»1.5", "whole numbers"),
    ("show »cost", "not defined"),
    ("set S = {a, b}; param p[S] = »[1, 2, 3]", "Expected 2 values"),
    ("param p = »[1]", "has no index"),
    ("y = »interp(x, [1, 2])", "takes 3 arguments"),
    ("y = interp(x, »[1, 3, 2], [1, 2, 3])", "must rise all along"),
    ("y = interp(x, [1, 2], »[1, 2, 3])", "equally long"),
    ("y = round(x, »x)", "whole constant"),
    ("set S = {a, b}; for s in S do y = »prev(s) end", "no member before `a`"),
    ("y = »next(x)", "name of a loop"),
    ('y = "a"; z = 2*»y', "not a number"),
    ('y = 1; if x > 1 then »y = "a"', "text in one place and a number in another"),
    ("var g in {a, b}; y = 2*»g", "not a number"),
    ("require x =»< 3", "Write `<=`"),
    ("require x ».GE. 3", "`>=` for `.GE.`"),
    ("x »> 3", "bare test"),
    ("»requir x > 3", "Did you mean `require`"),
    ("require x < 1; »or x > 2", "end the line above with `or`"),
    ("var z »>= 0", "`var z in [0, inf]`"),
    ("var z »= 0", "var x in [0, 10]"),
    ("var »In", "is a keyword"),
    ("»DO = 3", "is a keyword"),
    ("y = 2*»DO", "is a keyword"),
    ("set S = {Sn, »In}", '"In" in quotes'),
    ("var »z in [5, 1]", "is empty"),
    ("var »n in [0.2, 0.8] integer", "holds no integer"),
    ("var »x", "defined already, on line 1"),
    ("»x = 3", "can't be assigned"),
    ("param p = 1; »p = 2", "can't be assigned"),
    ("param »p", "--set p=VALUE"),
    ("param p = »x", "depends on the inputs"),
    ("param p = »1/0", "division by zero"),
    ("set S = {a, b}; param »p[S] = {a: 1}", "no value for `p[b]`"),
    ("set S = {a, »a}", "repeated"),
    ("set S = »5..1", "is empty"),
    ("for t in »5..1 do; end", "is empty"),
    ("set S = 1..2; var w[S]; y = »w[3]", "`3` is outside `S`"),
    ("set S = {epoxy}; var w[S]; y = w[»epoxi]", "Did you mean `epoxy`"),
    ("set S = 1..2; var w[S]; y = w[»x]", "must be a constant"),
    ("set S = 1..2; var w[S]; y = »w", "needs an index"),
    ("set S = {C, Si}; var w[S]; C = 1; y = w[»C]", 'write "C"'),
    ("set S = {C, Si}; C = 1; y = sum(1 for s in S if s == »C)", 'write "C"'),
    ("set S = {C, Si}; C = 1; y = sum(1 for s in S if s in {»C})", 'write "C"'),
    ("set S = {C, Si}; C = 1; require »C in S", 'write "C"'),
    ("y = »z; z = 1", "first given on line 3"),
    ("if x > 1 then y = 1; z = »y", "may not have been assigned"),
    ("either; y = 1; or; end; z = »y", "may not have been assigned"),
    ("if 1 > 2 then y = »unknown", "not defined"),
    ("def f(a) = »f(a)", "can't call itself"),
    ("def f(a) = a*»x", "Pass it as an argument"),
    ("def f(a) = a; y = »f(1, 2)", "takes 1 argument, not 2"),
    ("y = »x > 1", "this is a test"),
    ("if »x then y = 1", "this is a value"),
    ("minimize x; »maximize x", "objective already"),
    ("if x > 1 then; »minimize x; end", "top level"),
    ("»if x > 1; y = 1", "needs a `then`"),
    ("»if x > 1 then; y = 1", "has no `end`"),
    ("if x > 1 then y = 1; »end", "closes no block"),
    ("if x > 1 then »if x > 2 then y = 1", "can't hold"),
    ("y = 1; »else y = 2", "follows no `if`"),
    ("if x > 1 then y = 1; else y = 2; »else y = 3", "had its `else`"),
    ("if x > 1 then; y = 1; »else y = 2; end", "must end its line"),
    ("if x > 1 then;     if x > 5 then y = 1; »else y = 2; end", "indented like"),
    ("if x > 1 then;     if x > 5 then y = 1;     »else;         y = 2; end", "indented like"),
    ("either; y = 1; »end", "second block"),
    ("either a:; »or a:; end", "repeated"),
    ("y = »__import__(1)", "not defined"),
]


@pytest.mark.parametrize(("text", "cause"), SLIPS)
def test_slip(refusal, text, cause):
    above = f"var x; {text}".partition("»")[0].split("; ")
    error = refusal(f"var x; {text.replace('»', '')}", x=1)
    assert cause in error.message
    assert (error.line, error.column) == (len(above), len(above[-1]) + 1)


@pytest.mark.parametrize("content", [b"", b" \r\n\t\n", b"\xef\xbb\xbf", b"\xff\xfe"])
def test_an_empty_file_is_refused(tmp_path, content):
    (file := tmp_path / "export.rules").write_bytes(content)
    with pytest.raises(tfgdp.TfgdpError, match=r"export\.rules: the file is empty"):
        tfgdp.load(file)


def test_the_line_and_carets_are_shown(refusal):
    assert str(refusal("hardness = 1; require hardnes >= 62")) == (
        "<text>:2:9: `hardnes` is not defined. Did you mean `hardness`?\n"
        "    require hardnes >= 62\n"
        "            ^^^^^^^"
    )


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("param p = 1; var x; minimize x", ["The param `p` is never used."]),
        ("var x; y = x; minimize x", ["`y` is assigned but never used."]),
        ("var x; y = x", []),
        (
            'set S = {epoxy}; y = sum(1 for s in S if s != "epoxi")',
            ["`epoxi` is in no set. Did you mean `epoxy`?"],
        ),
        ("set S = {a}; y = sum(1 for s in S if s in {a, zinc})", ["`zinc` is in no set."]),
        ('set S; y = sum(1 for s in S if s != "epoxi")', []),
        ('set S = {a}; def f(k) = k == "a"; for s in S do; require f(s); end', []),
    ],
)
def test_warnings(text, warnings):
    assert [
        message for message, _ in unused_names(parse_text(text.replace("; ", "\n")))
    ] == warnings
