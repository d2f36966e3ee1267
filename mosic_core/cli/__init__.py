"""The `mosic` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import os
import sys
from collections.abc import Sequence
from functools import cache, partial
from typing import Annotated, NoReturn

import typer

from mosic_core.cli.app import app
from mosic_core.cli.apply import apply
from mosic_core.cli.build import build
from mosic_core.cli.console import complain
from mosic_core.cli.experiment import experiment
from mosic_core.cli.export import export
from mosic_core.cli.fit import fit
from mosic_core.common.compiled import COMPILING, when_compiling
from mosic_core.common.native import load_failure
from mosic_core.errors import LimitsError, MosicError

BAD_INPUT, LIMITS_NOT_MET, FAULT = 2, 3, 1

commands = typer.Typer(
    help="Find the patients who benefit most from a treatment, within limits that you set.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)
for command in (app, fit, apply, export, build, experiment):
    commands.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from mosic_core.evidence.versions import mosic_version

        typer.echo(f"mosic {mosic_version()}")
        raise typer.Exit


@commands.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Options that come before any command."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Always ends in SystemExit, and never in a traceback unless MOSIC_DEBUG is set."""
    try:
        with when_compiling(cache(partial(complain, COMPILING))):
            commands(arguments, prog_name="mosic")
    except MosicError as error:
        _fail(str(error), LIMITS_NOT_MET if isinstance(error, LimitsError) else BAD_INPUT)
    except MemoryError:
        _fail("There is not enough memory. Close other programs, or use fewer rows or covariates.", BAD_INPUT)
    except Exception as error:
        if os.environ.get("MOSIC_DEBUG"):
            raise
        unexpected = f"MOSIC failed unexpectedly ({error!r}). Please report it; MOSIC_DEBUG=1 shows the details."
        _fail(load_failure(error) or unexpected, FAULT)


def _fail(message: str, status: int) -> NoReturn:
    complain(f"Error: {message}")
    sys.exit(status)
