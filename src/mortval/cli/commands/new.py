"""`mortval new`."""

import json
import shlex
import textwrap
from itertools import takewhile
from pathlib import Path
from typing import Annotated

import typer

from mortval.cli.streams import print_note, write_out
from mortval.core.errors import input_error, suggestion
from mortval.report.printable import printable

_FOLDER = Path(__file__).parents[2] / "templates"
_KINDS = ("loan", "tape", "pool", "cmo", "book")


def templates() -> dict[str, Path]:
    """Each template's file, by name: the kinds of deal, and then the countries' loans."""
    countries = sorted((_FOLDER / "countries").glob("*.yaml"), key=lambda each: each.stem)
    return {each.stem: each for each in (*(_FOLDER / f"{x}.yaml" for x in _KINDS), *countries)}


def _about(template: Path) -> str:
    """The first sentence of a template's opening comment."""
    comment = takewhile(lambda line: line.startswith("#"), template.read_text("utf-8").splitlines())
    return " ".join(line[2:] for line in comment).split(". ")[0].rstrip(".") + "."


def new(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]", help="Where to write it; - prints it. [default: deal.yaml]"
        ),
    ] = None,
    template: Annotated[
        str | None, typer.Option(metavar="NAME", help="The template to write. [default: loan]")
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the templates.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Write a commented deal file to start from.

    There is a template for a loan, a tape, a pool, a CMO and a book, and for each country's loan.
    """
    from mortval.files.writing import write_whole

    known = templates()
    if listing:
        for name, source in known.items():
            write_out(
                textwrap.fill(
                    _about(source), 80, initial_indent=f"{name:20}", subsequent_indent=" " * 20
                )
                + "\n"
            )
        return
    if template is None and str(file) in known:  # as in `mortval new pool`
        template, file = str(file), Path(f"{file}.yaml")
    if (name := (template or "loan").strip().lower()) not in known:
        raise input_error(f"no template {name}; {suggestion(name, known)}", file="--template")
    file, text = file or Path("deal.yaml"), known[name].read_text("utf-8")
    if str(file) == "-" and name != "tape":
        write_out(text)
        return
    contents = {file: text}
    if name == "tape":
        if str(file) == "-" or file.suffix.lower() == ".csv":
            raise input_error(
                "this writes a deal and its tape; name the deal, like book.yaml", file="--template"
            )
        tape = file.with_suffix(".csv")
        contents = {
            file: text.replace("tape.csv", json.dumps(tape.name, ensure_ascii=False)),
            tape: (_FOLDER / "tape.csv").read_text("utf-8"),
        }
    for path in contents:
        if path.is_file() and path.stat().st_size and not force:
            raise input_error("already exists; give another name, or pass --force", file=str(path))
    for path, content in contents.items():
        write_whole(path, content)
    names = [printable(shlex.quote(str(path))) for path in contents]
    print_note(f"Wrote {' and '.join(names)}. Value it with: mortval price {names[0]}")
