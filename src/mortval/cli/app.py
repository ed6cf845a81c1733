"""The typer app, and turning its commands' failures into messages and exit statuses."""

import os
import sys
from typing import Annotated, Any

import typer

from mortval import __version__
from mortval.cli.commands.calibrate import calibrate
from mortval.cli.commands.cashflows import cashflows
from mortval.cli.commands.check import check
from mortval.cli.commands.greeks import greeks
from mortval.cli.commands.hedge import hedge
from mortval.cli.commands.new import new
from mortval.cli.commands.paths import paths
from mortval.cli.commands.price import price
from mortval.cli.commands.redemption_fee import redemption_fee
from mortval.cli.commands.refinance import refinance
from mortval.cli.commands.schema import schema
from mortval.cli.commands.stress import stress
from mortval.cli.commands.var import var
from mortval.cli.help import PlainCommand
from mortval.cli.streams import print_problems, write_out
from mortval.core.errors import OUT_OF_MEMORY, InputError, is_out_of_memory

_SETTINGS: dict[str, Any] = {
    "no_args_is_help": True,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
    "context_settings": {"help_option_names": ["-h", "--help"]},
}
app = typer.Typer(**_SETTINGS)
for _command in (
    *(new, price, refinance, redemption_fee, cashflows, greeks, hedge, var, stress),
    *(calibrate, paths, check, schema),
):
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
    if not named:
        return app
    trimmed = typer.Typer(add_completion=False, **_SETTINGS)
    trimmed.registered_commands, trimmed.registered_callback = named, app.registered_callback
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
    except Exception as error:
        if is_out_of_memory(error):
            message = OUT_OF_MEMORY
        elif isinstance(error, OSError):
            message = (
                f"{error.filename or 'output'}: {error.strerror}" if error.strerror else str(error)
            )
        elif os.environ.get("MORTVAL_DEBUG"):
            raise
        else:
            message = f"mortval itself failed: {error!r}. MORTVAL_DEBUG=1 shows where"
        print_problems("error", [message])
        return 1
    return 0
