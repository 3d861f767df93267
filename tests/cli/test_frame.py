"""What holds for every command: exit codes and output."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from motepilot import planning
from motepilot.cli import output
from motepilot.cli.progress import progress
from motepilot.errors import InputError, JobError
from motepilot.workflows.project import imports

pytestmark = pytest.mark.slow


def test_the_help_of_place_names_every_method_and_objective(motepilot):
    text = re.sub(r"-\n +", "-", motepilot("place", "--help").out)
    assert [name for name in planning.METHODS + planning.OBJECTIVES if name not in text] == []


def throw(error):
    raise error


@pytest.mark.parametrize(
    ("fail", "code", "message"),
    [
        (lambda: throw(InputError("bad [/b] file")), 2, "bad [/b] file"),
        (lambda: throw(JobError("no answer")), 1, "no answer"),
        (lambda: throw(OSError(errno.EACCES, "Permission denied", "p/x")), 2, "p/x: Permission"),
        (lambda: throw(OSError(errno.ENOSPC, "No space left", "p/x")), 1, "p/x: No space left"),
        (lambda: throw(MemoryError()), 1, "out of memory"),
        (lambda: throw(KeyboardInterrupt()), 1, "interrupted"),
        (lambda: signal.raise_signal(signal.SIGTERM), 1, "interrupted"),
    ],
)
def test_a_failure_gives_a_message_and_leaves_no_folder(
    motepilot, monkeypatch, fail, code, message
):
    monkeypatch.setattr(imports, "import_files", lambda *_, **__: fail())
    outcome = motepilot("import", "new/project", "--sites", "sites.csv")
    assert (outcome.code, outcome.out) == (code, "")
    assert f"Error: {message}" in outcome.err
    assert not Path("new").exists()


def test_a_closed_pipe_ends_quietly(motepilot):
    motepilot("init", "p", "--base", "a")
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "motepilot", "export", "p", "sites"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (1, b"")


def test_json_is_strict(capsys):
    output.print_json({"a": np.array([1.0, np.nan]), "b": (np.int64(2), np.inf), "c": Path("p")})
    assert json.loads(capsys.readouterr().out) == {"a": [1, None], "b": [2, None], "c": "p"}


def test_a_table_shows_users_text_as_it_is(capsys):
    output.print_table(("site", "n"), [("[/bold] :smile:", 1.23456), ("\x1b[2J", None)])
    assert capsys.readouterr().out.splitlines() == [
        "site                 n",
        "[/bold] :smile:  1.235",
        "\\x1b[2J              -",
    ]


def test_progress_without_a_terminal_is_a_line_per_stage(capsys):
    with progress("Reading") as update:
        for done in range(100):
            update("Storing", done / 100)
    assert capsys.readouterr() == ("", "Reading...\nStoring...\n")


def test_progress_on_a_terminal_is_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress("Reading") as update:
        update("Fitting [/x]", 0.5)
    assert re.search(r"Fitting \[/x\].*50%", capsys.readouterr().err)
