from html.parser import HTMLParser

import pytest

import tfgdp
from tfgdp.report import html
from tfgdp.report.results.page import render

TIERS = """\
var x in [0, 10]
if x >= 6 then
    cost = 20
    if x >= 9 then cost = 50
else if x >= 3 then
    cost = 12
else
    cost = 0
end
require x <= 8
require x >= 1
maximize 5*x - cost
"""
HOSTILE = r"""# </td><script>document.title = 'run'</script>
set S = {"<b>", "$\bad{$", "<img src=x>", "樹脂"}
var w[S] in [0, 1]
for s in S do
    if w[s] > 0.5 then fee[s] = 0.1 else fee[s] = 0
    require w[s] <= 0.9
end
maximize sum(w[s] - fee[s] for s in S)
"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.rows, self.text, self._in_cell = [], [], [], "", False
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        if tag == "tr":
            self.rows.append([dict(attributes).get("class") or ""])
        if tag == "td":
            self._in_cell = True
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._in_cell = self._in_cell and tag != "td"

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data


def page_of(text, **options):
    rules = tfgdp.parse(text)
    return Page(render(rules, tfgdp.solve(rules, **options)))


def test_the_page_lights_the_branches_and_gives_values_and_slack():
    page = page_of(TIERS)
    source = {int(row[1]): row for row in page.rows[-12:]}
    lit = {line: row[0] for line, row in source.items() if row[0]}
    assert lit == {2: "taken", 3: "taken", **dict.fromkeys(range(4, 9), "skipped")}
    assert (source[2][3], source[4][3]) == ("taken", "no test holds")
    assert ["", "x", "8", "0 to 10"] in page.rows and ["", "cost", "20"] in page.rows
    assert ["marked", "10", "require x <= 8", "0"] in page.rows
    assert ["", "11", "require x >= 1", "7"] in page.rows
    assert page.tags.count("svg") == 1


def test_the_page_shows_the_worth():
    rows = page_of(TIERS.replace("5*x", "5*x - y").replace("var x", "var x, y"), worth=True).rows
    assert ["marked", "10", "x <= 8", "8", "0", "5"] in rows and ["", "y", "0", "1"] in rows


def test_a_conflict_is_lit_and_nothing_is_drawn():
    page = page_of(TIERS + "require x >= 8.5\n")
    assert [row[1] for row in page.rows if row[0] == "clash"] == ["10", "13"]
    assert "infeasible" in page.text and "svg" not in page.tags


def test_alternatives_stand_side_by_side():
    rows = page_of(TIERS, top=3).rows
    objectives = next(row for row in rows if row[1:2] == ["(objective)"])[2:]
    assert list(map(float, objectives)) == pytest.approx([20, 18, 15], abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "y = 3\nminimize y",
        "var x in [0, 1]\nrequire x >= 0.5",
        "var x\nrequire x >= 2\nminimize x",
        "var x in [-1, 4]\nrequire x >= 1\nminimize log(x)",
        "var n in [0, 1e9] integer\nvar b binary\nminimize n - b",
    ],
)
def test_odd_files_have_a_page(text):
    assert "optimal" in page_of(text).text


def test_in_a_browser_names_stay_text_and_nothing_is_loaded(cli, browser, tmp_path):
    (tmp_path / "a&b.rules").write_text(HOSTILE, encoding="utf-8")
    assert cli("solve", tmp_path / "a&b.rules", "--report", tmp_path / "page.html").code == 0
    page = Page(browser(tmp_path / "page.html"))
    assert not {"script", "b", "img"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for name in ("w[<b>]", r"w[$\bad{$]", "w[樹脂]"):
        assert (
            page.text.count(name) == 3
        )  # in its requirement, among the inputs, and under its chart
    assert "<script>document.title" in page.text


def test_a_notebook_gets_a_fragment_with_the_answer():
    page = Page(tfgdp.solve(tfgdp.parse(HOSTILE))._repr_html_())
    assert ["", "<b>", "0.9", "0.1"] in page.rows
    assert not {"html", "b", "img"} & set(page.tags)


def test_a_long_table_says_what_it_leaves_out():
    page = Page(html.table(["n"], [[n] for n in range(10)], most_rows=3))
    assert len(page.rows) == 4 and "7 more rows" in page.text
