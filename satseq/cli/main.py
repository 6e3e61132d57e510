"""The list of commands, and the one place where exceptions become messages and exit codes."""

import io
import os
import re
import signal
import sys
import warnings
from contextlib import suppress
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer

import satseq
from satseq.cli.console import Exit, say
from satseq.cli.help import GroupedCommand, summary_and_examples
from satseq.errors import AnswerError, InputError, InputWarning, InternalError, SatseqError

# PySAT's compiled encoders catch Ctrl-C themselves, and raise an error of their own with this text.
_PYSAT_INTERRUPT = "Caught keyboard interrupt"

_FLAG = re.compile(r"(?<!\S)--[a-z-]+")

# Each command with its module in this package, in the order of `--help`.
_COMMANDS = {
    "inspect": "inspect",
    "solve": "solve",
    "optimize": "planning",
    "replan": "replan",
    "dispatch": "planning",
    "explain": "explain",
    "check": "check",
    "render": "render",
    "plot": "plot",
    "encode": "formulas",
    "decode": "formulas",
    "reduce": "reductions",
    "verify-reduction": "reductions",
    "convert": "files",
    "generate": "files",
}


def _first_word() -> str:
    return sys.argv[1] if len(sys.argv) > 1 else ""


def _app(first_word: str = "") -> typer.Typer:
    """Build the command line, or only the one command that `first_word` names.

    The others are left out because importing a command and reading its flags takes a while.
    """
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_root)
    is_listing = first_word in ("-h", "--help", "--version")
    names = [first_word] if first_word in _COMMANDS else list(_COMMANDS)
    for name in names:
        command = getattr(import_module(f"satseq.cli.{_COMMANDS[name]}"), name.replace("-", "_"))
        text, examples = summary_and_examples(command.__doc__)
        summary = " ".join(text.partition("\n\n")[0].split())
        register = app.command(name, cls=GroupedCommand, help=text, short_help=summary, epilog=examples)
        register(_listed_only if is_listing else command)
    return app


def _listed_only() -> None:
    """Take the place of a command that is only listed, so that its flags need not be read."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"satseq {satseq.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Order cars on an assembly line so that every option is spaced as its station needs."""


def _terminate(number: int, _frame: object) -> NoReturn:
    """End on a signal by an exception, which stops the workers and removes half-written files."""
    raise SystemExit(128 + number)  # the shell's exit code for that signal


def _worded(problem: Warning | Exception | str) -> str:
    """The message, with only the advice that can be followed: none that names a flag this command lacks."""
    name = _first_word()
    if not isinstance(problem, InputError | InputWarning) or not problem.advice or name not in _COMMANDS:
        return str(problem)
    command: Any = typer.main.get_command(_app(name))
    parameters = command.commands[name].params
    flags = {flag for parameter in parameters for flag in (*parameter.opts, *parameter.secondary_opts)}
    return problem.worded(clause for clause in problem.advice if flags.issuperset(_FLAG.findall(clause)))


def _warn(message: Warning | str, *_where: object, **_more: object) -> None:
    """Show a warning as one line, in place of Python's `showwarning`."""
    say(f"satseq: warning: {_worded(message)}")


def _fail(message: str, code: int) -> NoReturn:
    say(f"satseq: {message}")
    raise SystemExit(code)


def _set_up_process() -> None:
    """Settle how the process prints, warns and answers signals."""
    # No engine gains from BLAS threads, and starting them slows numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _terminate)
    warnings.showwarning = _warn
    warnings.simplefilter("default", InputWarning)


def main() -> None:
    """Run the command that was given, and turn any exception into one message and an exit code."""
    _set_up_process()
    try:
        _app(_first_word())(prog_name="satseq")
    except KeyboardInterrupt:
        raise SystemExit(Exit.INTERRUPTED) from None
    except SystemExit as stop:
        # Typer ends with 1 on a closed pipe, but 1 means "rejected" here.
        if isinstance(stop.__context__, BrokenPipeError):
            raise SystemExit(Exit.CLOSED_PIPE) from None
        raise
    except AnswerError as error:
        _fail(f"rejected: {error}", Exit.REJECTED)
    except InternalError as error:
        _fail(f"internal error: {error}", Exit.INTERNAL)
    except SatseqError as error:
        _fail(_worded(error), Exit.BAD_INPUT)
    except MemoryError:
        _fail("out of memory", Exit.INTERNAL)
    except Exception as error:
        if error.args == (_PYSAT_INTERRUPT,):
            raise SystemExit(Exit.INTERRUPTED) from None
        if os.environ.get("SATSEQ_TRACEBACK"):
            raise
        _fail(f"internal error: {error!r} (set SATSEQ_TRACEBACK=1 to see where)", Exit.INTERNAL)
    finally:
        _flush_or_drop()


def _flush_or_drop() -> None:
    """Flush standard output, or drop what is left if that fails.

    Python flushes again at exit, and would print a traceback for a closed pipe or a full disk.
    """
    try:
        sys.stdout.flush()
    except (OSError, AttributeError):
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
