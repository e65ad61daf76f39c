import pytest

KEYS = {"status", "objective", "bound", "gap", "checked", "seconds", "values", "branches"}


@pytest.fixture
def solve(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "a.rules").write_text(text, encoding="utf-8")
        return cli("solve", tmp_path / "a.rules", *flags)

    return run


def test_json_is_one_object_with_the_documented_keys(cli, examples):
    ran = cli("solve", examples / "formulation.rules", "--json")
    assert (ran.code, ran.err) == (0, "")
    assert ran.json.keys() >= KEYS
    assert ran.json["values"]["w[epoxy]"] == pytest.approx(0.68)
    assert {"line": 17, "at": [], "taken": "if", "taken_line": 17} in ran.json["branches"]


def test_text_shows_the_objective_the_values_and_the_branches(cli, examples):
    lines = cli("solve", examples / "closed-threshold.rules").out.splitlines()
    assert lines[0].startswith("optimal: objective 15 ")
    assert {("x", "5"), ("cost", "15"), ("6", "if")} <= {tuple(line.split()) for line in lines}


def test_set_overrides_a_param_and_fixes_a_var(solve):
    text = "param a = 1\nvar x, y in [0, 5]\nmaximize a*x + x*y"
    ran = solve(text, "--set", "a=3", "--set", "y=2", "--solver", "highs", "--json")
    assert ran.json["objective"] == 25


@pytest.mark.parametrize(
    ("text", "flags", "status"),
    [
        ("var x in [0, 1]\nrequire x > 1", [], "infeasible"),
        (
            "var x\nvar y in [0, 1]\nif y > 0.5 then z = 1 else z = 0\nmaximize x + z",
            [],
            "unbounded",
        ),
        ("var x, y in [0, 9]\nrequire x + y >= 3\nminimize x*y", ["--time-limit", "0"], "unknown"),
    ],
)
def test_no_answer_exits_1_and_says_which_kind(solve, text, flags, status):
    ran = solve(text, *flags, "--json")
    assert (ran.code, ran.json["status"], ran.json["objective"]) == (1, status, None)
    assert solve(text, *flags).out.startswith(status)


def test_a_model_that_is_unbounded_only_on_a_threshold_is_infeasible(solve):
    text = "var x, y in [0, 4]\nvar z\nrequire x + y > 4\nrequire 2*x + y <= 4 + x\nmaximize z"
    assert solve(text, "--json").json["status"] == "infeasible"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("var x in [0, 1]\nminimize x +", [], "a.rules:2:"),
        ("var x in [0, 2]\nminimize exp(x)", ["--solver", "highs"], "a.rules:2:10: `highs` solves"),
        ("var x in [0, 1]\nminimize x", ["--solver", "nonesuch"], "nonesuch"),
        ("param a\nvar x in [0, 1]\nminimize a*x", [], "`a`"),
        ("var x\nif x > 1 then y = 1 else y = 2\nminimize y", [], "needs bounds on `x`"),
        ("var x in [0, 1]\ny = 0\nif x > 0 then y = 1/x\nmaximize y", [], "a.rules:3:"),
    ],
)
def test_bad_input_exits_2_with_the_place_and_the_cause(solve, text, flags, message):
    ran = solve(text, *flags, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert message in ran.err


def test_the_top_answers_stand_side_by_side(solve):
    ran = solve("var n in [0, 5] integer\nmaximize 2*n", "--top", "3")
    assert ["n", "5", "4", "3"] in [line.split() for line in ran.out.splitlines()]


def test_a_conflict_is_told_in_the_users_lines(cli, examples):
    ran = cli("solve", examples / "no-answer.rules", "--json")
    source = (examples / "no-answer.rules").read_text().splitlines()
    assert ran.json["conflict"]
    assert all(source[each["line"] - 1].strip() == each["text"] for each in ran.json["conflict"])


def test_an_infinite_time_limit_is_none(solve):
    ran = solve("var x, y in [0, 5]\nrequire x + y <= 7\nmaximize x + y", "--time-limit", "inf")
    assert ran.out.startswith("optimal: objective 7 ")


def test_the_json_of_eval_has_the_warnings_about_the_data(cli, tmp_path):
    (tmp_path / "a.rules").write_text("param p = 2\ny = 3*p")
    (tmp_path / "d.json").write_text("{}")
    ran = cli("eval", tmp_path / "a.rules", "--data", tmp_path / "d.json", "--json")
    (warning,) = ran.json["warnings"]
    assert "d.json: the file is empty" in warning and ran.json["values"]["y"] == 6
