"""The typer app, and turning its commands' failures into messages and exit statuses."""

import os
import sys
from copy import copy
from typing import Annotated

import typer

from mortval import __version__
from mortval.cli.calibrate import calibrate
from mortval.cli.cashflows import cashflows
from mortval.cli.check import check
from mortval.cli.greeks import greeks
from mortval.cli.hedge import hedge
from mortval.cli.help import PlainCommand
from mortval.cli.new import new
from mortval.cli.paths import paths
from mortval.cli.price import price
from mortval.cli.redemption_fee import redemption_fee
from mortval.cli.schema import schema
from mortval.cli.streams import print_problems, write_out
from mortval.cli.stress import stress
from mortval.cli.var import var
from mortval.core.errors import InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_VALUING_COMMANDS = (price, calibrate, greeks, redemption_fee, cashflows, hedge, var, stress, paths)
for _command in (*_VALUING_COMMANDS, new, check, schema):
    app.command(cls=PlainCommand)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        write_out(f"mortval {__version__}\n")
        raise typer.Exit


@app.callback()
def _mortval(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Value mortgages and their embedded options from YAML deal files.

    Start with `mortval new`, then `mortval price deal.yaml`.
    """


def _app_for(arguments: list[str]) -> typer.Typer:
    """The app with only the command that is named, as building the others takes time."""
    wanted = arguments[0].replace("-", "_") if arguments else None
    named = [each for each in app.registered_commands if _name_of(each.callback) == wanted]
    trimmed = copy(app)
    trimmed.registered_commands = named or app.registered_commands
    return trimmed


def _name_of(function: object) -> str:
    return str(getattr(function, "__name__", ""))


def run(arguments: list[str] | None = None) -> int:
    """Run one command, and give its exit status."""
    try:
        _app_for(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="mortval")
    except SystemExit as ending:
        return int(ending.code or 0)
    except InputError as error:
        print_problems("error", error.problems)
        return 2
    except OSError as error:
        print_problems("error", [f"{error.filename or 'output'}: {error.strerror}"])
        return 1
    except MemoryError:
        print_problems("error", ["out of memory; try fewer --jobs, steps or paths"])
        return 1
    except Exception as error:
        if os.environ.get("MORTVAL_DEBUG"):
            raise
        print_problems("error", [f"mortval itself failed: {error!r}. MORTVAL_DEBUG=1 shows where"])
        return 1
    return 0
