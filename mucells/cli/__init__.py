"""The command line. Each module of `commands` holds the one command of its name.

A command imports the library inside its function, so that `--help` answers at once.
"""

import importlib
import io
import itertools
import pkgutil
import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import mucells
from mucells.cli import commands
from mucells.errors import InputError

_FIRST = ("run", "view", "list", "new", "check")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"mucells {mucells.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Collective cell migration with motile-unit cells. Try: mucells run ring"""


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Of an option that is given twice, click would keep the last value without a word."""
        words = [part for word in args for part in word.split("=", int(word.startswith("--")))]
        for option in self.params:
            flag = option.opts[0]
            values = {value for word, value in itertools.pairwise(words) if word == flag}
            takes_one = flag.startswith("--") and not (option.multiple or option.is_flag)  # type: ignore[attr-defined]
            if takes_one and len(values) > 1:
                raise InputError(f"{flag} is given twice, with different values. Give only one.")
        return super().parse_args(ctx, args)


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: (*_FIRST, name).index(name)):
        module = importlib.import_module(f"{commands.__name__}.{name}")
        app.command(name, cls=_Command)(module.command)
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a terminal that has no µ
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            build_app()(arguments, prog_name="mucells")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Use fewer cells or frames at a time.", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"Error: {place}{error.strerror or error}", file=sys.stderr)
        sys.exit(2)
