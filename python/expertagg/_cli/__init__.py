"""The `expertagg` command. docs/command-line.md describes it."""

from __future__ import annotations

import io
import os
import re
import sys
import warnings
from collections.abc import Sequence

from .._base.errors import InputError, SolverError, TimeLimitError, VerificationError
from .aggregate import aggregate
from .arguments import UsageError, build_parser
from .estimate import estimate
from .predict import predict
from .verify import verify
from .wording import in_command_terms

_COMMANDS = {"estimate": estimate, "aggregate": aggregate, "predict": predict, "verify": verify}


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 1 for a failure, and 2 for a mistake in the arguments."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = build_parser().parse_args(arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = _warn
            _COMMANDS[options.command](options)
        sys.stdout.flush()
    except UsageError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        # The reader has had enough. Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except VerificationError as error:
        return _fail(f"verification failed: {error}")
    except (InputError, SolverError, TimeLimitError, ImportError) as error:
        return _fail(in_command_terms(str(error)))
    except MemoryError:
        return _fail("out of memory")
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return 0


def _fail(message: str, status: int = 1) -> int:
    one_line = re.sub(r"[\x00-\x1f\x7f\s]+", " ", message)
    print(f"expertagg: error: {one_line}", file=sys.stderr)
    return status


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    print(f"expertagg: warning: {in_command_terms(str(message))}", file=sys.stderr)
