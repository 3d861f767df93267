from dataclasses import dataclass

import pytest

from motepilot.cli import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def motepilot(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Outcome(ended.value.code, *capsys.readouterr())

    return run
