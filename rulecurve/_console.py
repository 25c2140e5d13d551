"""The command line's summaries, as text."""

import os
import re

import numpy  # noqa: F401 (before `cli`, which would hold BLAS to one thread)
from rich.text import Text

from domain.results.result import Result

_BLAS_THREADS = "OPENBLAS_NUM_THREADS"
_was_set = _BLAS_THREADS in os.environ

from cli.console import errors, output  # noqa: E402
from cli.summaries import print_result  # noqa: E402

if not _was_set:  # the process is the user's, and so are those that it starts
    os.environ.pop(_BLAS_THREADS, None)


def summary_of(result: Result) -> str:
    with output.capture() as figures, errors.capture() as warnings:
        print_result(result)
    text = Text.from_ansi(figures.get() + warnings.get()).plain
    return re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", text)).strip()
