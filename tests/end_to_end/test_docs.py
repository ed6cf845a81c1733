"""The docs name everything that a user can type, and their examples run."""

import re
import shlex
import shutil

import pytest
import typer.main
from support.made_up import ROOT

import mortval
from mortval.cli.app import app

PAGES = sorted((ROOT / "docs").glob("*.md"))
# Named one by one: other pages' examples need downloads or a cluster.
RUNNABLE = (
    *("commands.md", "dutch-mortgages.md", "greeks-and-hedges.md", "guides.md", "pools.md"),
    *("rate-models.md", "redemption-fees.md", "reports.md", "validation.md"),
    *(
        "banking-books.md",
        "prepayment.md",
        "regulatory-tests.md",
        "simulation.md",
        "var-and-stress.md",
    ),
)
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


def test_links_lead_somewhere():
    for page in (README, *PAGES):
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_readme_shows_real_output(run, beside_the_samples):
    command, shown = examples(README, "console")[0].split("\n", 1)
    assert run(*command.split()[2:]).out.startswith(shown)


def commands_in(page):
    lines = "".join(examples(page, "sh")).splitlines()
    return [line for line in lines if line.startswith("mortval ")]


@pytest.mark.parametrize("page", RUNNABLE)
def test_example_commands_run(run, beside_the_samples, page):
    commands = commands_in(ROOT / "docs" / page)
    assert commands
    for command in commands:
        assert "--scheduler" not in command, "an example must not reach another machine"
        assert run(*shlex.split(command, comments=True)[1:]).status == 0, command


def test_the_python_examples_run(beside_the_samples, capsys):
    for code in examples(ROOT / "docs" / "python.md", "python"):
        exec(code, {})
        assert capsys.readouterr().out


def test_the_first_example_deal_prices(write):
    text = examples(ROOT / "docs" / "deal-file.md", "yaml")[0]
    assert mortval.price(write("deal.yaml", text))["option_value"] > 0


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES if f"docs/{page.name}" not in README.read_text("utf-8")
    ] == []


def test_the_architecture_pages_fee_works():
    (code,) = examples(ROOT / "docs" / "architecture.md", "python")
    exec(code, names := {})
    state = names["RedemptionState"](24.0, lambda years: 12 * years, 1000.0, 0.0, 0.0, 0.0)
    assert names["RisingFee"](rate="1%").full_fee(state) == pytest.approx(20)
