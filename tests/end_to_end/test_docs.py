"""The docs name everything that a user can type, and their examples run."""

import re
import shlex
import shutil
from itertools import pairwise

import pytest
import typer.main
from support.made_up import ROOT

import mortval
from mortval.cli.app import app
from mortval.engines.settings import MOST_PATHS
from mortval.files.table import LIMIT_MB
from mortval.files.tapes.sources.source import WHOLE_LIMIT_MB
from mortval.files.yaml_tree import LONGEST_VALUE, MAX_CHARACTERS, MAX_VALUES
from mortval.market.bootstrap import MOST_QUOTES
from mortval.models.forward_fit import MAX_BRANCHES

DOCS = ROOT / "docs"
PAGES = sorted(DOCS.rglob("*.md"))
# Named one by one: other pages' examples need downloads or a cluster.
RUNNABLE = [
    *(
        f"reference/{name}.md"
        for name in (
            "banking-books",
            "calibration",
            "commands",
            "dutch-mortgages",
            "greeks-and-hedges",
            "payments",
            "pools",
            "prepayment",
            "rate-models",
            "redemption-fees",
            "regulatory-tests",
            "reports",
            "simulation",
            "var-and-stress",
        )
    ),
    "methods/validation.md",
]
README = ROOT / "README.md"
CODE = " ".join(
    span for page in PAGES for span in re.findall(r"(?s)```.*?```|`[^`]+`", page.read_text("utf-8"))
)


def undocumented(names):
    return sorted(set(names) - set(re.findall(r"[\w-]+", CODE)))


def examples(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


@pytest.fixture
def beside_the_samples(tmp_path, monkeypatch):
    for folder in ("deals", "curves"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


def test_every_command_and_option_is_documented():
    group = typer.main.get_command(app)
    assert [name for name in group.commands if f"mortval {name}" not in CODE] == []
    commands = [group, *group.commands.values()]
    names = {name for command in commands for option in command.params for name in option.opts}
    assert undocumented(name for name in names if name.startswith("-")) == []


def test_every_key_and_type_is_documented():
    schema = mortval.schema()
    groups = [each.get("properties", {}) for each in (schema, *schema["$defs"].values())]
    types = [group["type"]["const"] for group in groups if "const" in group.get("type", {})]
    assert undocumented([*types, *(key for group in groups for key in group)]) == []


def test_the_python_api_is_documented():
    assert undocumented(mortval.__all__) == []


def anchors_in(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def test_links_lead_somewhere():
    broken = []
    for page in (README, ROOT / "CONTRIBUTING.md", *PAGES):
        for link in re.findall(r"\]\((?!https?:)([^)]+)", page.read_text("utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / (name or page.name)
            if not target.exists() or (anchor and anchor not in anchors_in(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


@pytest.mark.parametrize("page", [README, *sorted(DOCS.glob("guides/*.md"))], ids=lambda x: x.name)
def test_guides_show_real_output(run, write, beside_the_samples, page):
    saved = re.findall(r"(?s)Save this as\s+`(\S+)`:\n\n```yaml\n(.*?)```", page.read_text("utf-8"))
    for name, text in saved:
        write(name, text)
    steps = re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(examples(page, "console")))
    assert steps
    for (command, shown), (after, status) in pairwise([*steps, ("", "")]):
        if command != "echo $?":
            ran = run(*shlex.split(command)[1:])
            assert ran.status == (int(status) if after == "echo $?" else 0), ran.err
            pattern = ".*".join(map(re.escape, re.split(r"(?m)^\.\.\.\n", shown)))
            assert re.fullmatch(pattern, ran.out, re.DOTALL), f"{command}\n{ran.out}"


def test_the_limits_are_those_that_the_messages_give():
    text = (DOCS / "reference" / "input.md").read_text("utf-8")
    limits = [MAX_VALUES, MAX_CHARACTERS, LONGEST_VALUE, MAX_BRANCHES, MOST_PATHS, MOST_QUOTES]
    sizes = [LIMIT_MB, WHOLE_LIMIT_MB]
    stated = [*(f" {each:,} " for each in limits), *(f" {each:,} MB" for each in sizes)]
    assert [each for each in stated if each not in text] == []


def commands_in(page):
    lines = "".join(examples(page, "sh")).splitlines()
    return [line for line in lines if line.startswith("mortval ")]


@pytest.mark.parametrize("page", RUNNABLE)
def test_example_commands_run(run, beside_the_samples, least_work, page):
    commands = commands_in(DOCS / page)
    assert commands
    for command in commands:
        assert "--scheduler" not in command, "an example must not reach another machine"
        assert run(*shlex.split(command, comments=True)[1:]).status == 0, command


def test_the_python_examples_run(beside_the_samples, capsys):
    for code in examples(DOCS / "reference" / "python.md", "python"):
        exec(code, {})
        assert capsys.readouterr().out


def test_the_first_example_deal_prices(write):
    text = examples(DOCS / "reference" / "deal-file.md", "yaml")[0]
    assert mortval.price(write("deal.yaml", text))["option_value"] > 0


def test_the_index_lists_every_page():
    index = (DOCS / "README.md").read_text("utf-8")
    names = [page.relative_to(DOCS).as_posix() for page in PAGES]
    assert [name for name in names if f"]({name})" not in index] == ["README.md"]


def test_the_architecture_pages_fee_works():
    (code,) = examples(DOCS / "methods" / "architecture.md", "python")
    exec(code, names := {})
    state = names["RedemptionState"](24.0, lambda years: 12 * years, 1000.0, 0.0, 0.0, 0.0)
    assert names["RisingFee"](rate="1%").full_fee(state) == pytest.approx(20)
