"""The `alloc` command, run in this process."""

import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO

import pytest

from alloc_lib.cli import main


@dataclass
class Run:
    status: int
    out: str
    err: str


def alloc(*arguments):
    out, err = StringIO(), StringIO()
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
        patch.setattr(sys, "argv", ["alloc", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
    return Run(ended.value.code, out.getvalue(), err.getvalue())


def alloc_json(*arguments):
    run = alloc(*arguments, "--json")
    assert run.status == 0, run.err
    return json.loads(run.out)


def refusal(*arguments):
    run = alloc(*arguments, "--json")
    assert run.status != 0
    assert run.out == ""
    return " ".join(run.err.replace("│", " ").split())
