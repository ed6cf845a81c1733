"""The HTML report, as text and in a browser."""

import html
import json
import os
import re
import shutil
import subprocess
from datetime import date

import pytest
from support.made_up import ROOT, deal

from mortval.core.result import Report, Result, Table
from mortval.report import html_format
from mortval.report.charts.choices import CHARTS

DEALS = ROOT / "deals"
# Between them, these draw every chart.
COMMANDS = [
    ("price", DEALS / "five-year-fix.yaml"),
    ("price", DEALS / "book.yaml"),
    ("calibrate", DEALS / "fitted-to-swaptions.yaml"),
    ("calibrate", DEALS / "simulation" / "fitted.yaml"),
    ("redemption-fee", DEALS / "oft" / "fixed-1996.yaml"),
    ("cashflows", DEALS / "pools" / "lyuu.yaml"),
    ("greeks", DEALS / "sherris.yaml"),
    ("hedge", DEALS / "sherris.yaml"),
    ("var", DEALS / "kiyama" / "market-linked.yaml", "--horizon", "3m"),
    ("stress", DEALS / "kiyama" / "market-linked.yaml"),
]
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
NAME = '<b>x</b><script>document.title="ran"</script> $a_1$ & 住宅'
# The page may run no script, so it is measured from a page around it.
MEASURE = """
<iframe src="out.html" width="360"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const outside = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1
    || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
  document.querySelector("pre").textContent = JSON.stringify({
    heading: all("h1")[0].textContent,
    markup: all("b, script").length,
    fetched: frames[0].performance.getEntriesByType("resource").length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    tops: [".conclusion", ".headlines", "nav", "svg", ".figures", ".scroll", ".inputs"]
      .map(selector => box(all(selector)[0]).top),
    heights: all("svg").map(chart => box(chart).height),
    cut: all("svg text").filter(text => outside(box(text), box(text.closest("svg")))).length,
  });
};
</script>
"""
OVERFLOWS = """<pre></pre><script>
onload = () => document.querySelector("pre").textContent = JSON.stringify(
  Array.from(frames, x => x.document.documentElement).map(x => x.scrollWidth - x.clientWidth));
</script>
"""


@pytest.fixture
def page(write, run, tmp_path):
    def made(*arguments, status=0):
        ran = run(*arguments, "-o", "out.html")
        assert (ran.status, ran.out) == (status, "")
        return (tmp_path / "out.html").read_text("utf-8")

    return made


@pytest.fixture
def browser(tmp_path):
    if BROWSER is None:
        pytest.skip("needs Chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files"
    flags += " no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [BROWSER, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}/p"]

    def opened(name, action):
        arguments = [*command, action, (tmp_path / name).as_uri()]
        return subprocess.run(arguments, capture_output=True, timeout=120, check=True).stdout

    return opened


def test_the_docs_list_every_chart():
    listed = (ROOT / "docs" / "reference" / "reports.md").read_text("utf-8")
    assert [chart.title for chart in CHARTS if f"| {chart.title} |" not in listed] == []


def charts_in(text):
    return [html.unescape(title) for title in re.findall(r'aria-label="Chart: (.*?)"', text)]


def test_every_chart_is_drawn_and_nothing_is_fetched(page):
    drawn = set()
    for command in COMMANDS:
        text = page(*command)
        drawn |= set(charts_in(text))
        assert not re.search(r"https?:|src=|@import", text)
        ids = re.findall(r' id="(.*?)"', text)
        assert len(ids) == len(set(ids))
        assert set(re.findall(r'(?:url\(|href=")#([\w-]+)', text)) <= set(ids)
    assert drawn == {chart.title for chart in CHARTS}


def test_a_page_shows_the_terminals_figures_and_is_the_same_each_time(page, run):
    text = page(*COMMANDS[0])
    shown = re.findall(r"\d[\d,]*\.\d+%?", run(*COMMANDS[0], "--table", "cashflows").out)
    assert len(shown) > 300
    assert [figure for figure in shown if figure not in text] == []
    assert page(*COMMANDS[0]) == text


def test_a_batch_says_what_it_leaves_out(page, write, monkeypatch):
    monkeypatch.setattr(html_format, "DEALS_IN_FULL", 1)
    monkeypatch.setattr(html_format, "ROWS_A_TABLE", 5)
    write("in/a.yaml", deal(term="1y")), write("in/b.yaml", deal()), write("in/c.yaml", "<i>: 1")
    text = page("cashflows", "in", status=2)
    assert "<h1>2 deals</h1>" in text
    assert "The first 5 of 12 rows" in text
    assert "The first 1 deals" in text
    assert "&lt;i&gt;: unknown key" in text


@pytest.mark.parametrize("when", [None, date(2026, 1, 31)])
def test_one_payment_of_nothing_can_be_drawn(when):
    amounts = dict.fromkeys(("interest", "opening_balance", "closing_balance"), (0.0,))
    table = Table({"period": [1], "date": [when], **amounts})
    report = Report("cashflows", [Result({"name": "x"}, {"cashflows": table})])
    assert charts_in(html_format.render(report, "1")) == ["Cash flows"]


def test_a_browser_shows_the_answer_first_and_names_as_text(page, write, browser):
    page(*COMMANDS[0], "--set", f"name={NAME}", "--set", "currency=<b>$1$")
    write("measure.html", MEASURE)
    shown = browser("measure.html", "--dump-dom").decode()
    found = json.loads(html.unescape(re.search(r"<pre>(.+?)</pre>", shown)[1]))
    assert found["heading"] == NAME
    assert [found[key] for key in ("markup", "fetched", "overflow", "cut")] == [0, 0, 0, 0]
    assert found["tops"] == sorted(found["tops"])
    assert [height > 150 for height in found["heights"]] == [True, True]


def test_no_page_overflows_a_phone(page, write, browser):
    frames = ""
    for k, command in enumerate(
        [*COMMANDS[:3], *COMMANDS[4:8], COMMANDS[-1], (*COMMANDS[0], "--vary", "loan.rate=4%,5%")]
    ):
        write(f"{k}.html", page(*command, "--set", "name=" + "Long" * 20))
        frames += f'<iframe src="{k}.html" width="320"></iframe>'
    write("measure.html", frames + OVERFLOWS)
    shown = browser("measure.html", "--dump-dom").decode()
    assert json.loads(re.search(r"<pre>(.+?)</pre>", shown)[1]) == [0] * 9


def test_a_table_too_wide_to_print_comes_in_parts():
    table = Table({"id": ["a"], **{f"c{n}": [1e9 + n] for n in range(24)}})
    text = html_format.render(Report("price", [Result({"name": "x"}, {"wide": table})]), "1")
    assert text.count(">a</td>") == 3
    assert all(text.count(f"{1e9 + n:,.2f}") == 1 for n in range(24))


def test_a_long_table_prints_in_full(page, browser, tmp_path):
    page("cashflows", DEALS / "five-year-fix.yaml", "--set", "loan.fixed_for=15y")
    browser("out.html", f"--print-to-pdf={tmp_path}/out.pdf")
    sheets = len(re.findall(rb"/Type /Page\b", (tmp_path / "out.pdf").read_bytes()))
    assert 4 <= sheets <= 7  # 180 rows; the box that scrolls on a screen would make it 2 or 3
