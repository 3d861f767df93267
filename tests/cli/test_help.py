"""The help and the completion of every command, present and to come."""

import os
import re
import shlex
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest

from motepilot import cli
from motepilot.cli.application import build

pytestmark = pytest.mark.slow

MODULES = [
    f"{path.parent.name}.{path.stem}"
    for path in sorted(Path(cli.__file__).parent.glob("commands/*/*.py"))
    if re.search(r"^(def command\(|command = )", path.read_text(), re.MULTILINE)
]
APPLICATION = build(MODULES)


def commands_below(group, *words):
    for name, command in getattr(group, "commands", {}).items():
        yield " ".join([*words, name])
        yield from commands_below(command, *words, name)


def examples_in(text):
    """The words after `motepilot`, up to any pipe, redirection or comment."""
    for line in re.findall(r"^ {4,}motepilot (.*)", text.replace("\\\n", " "), re.MULTILINE):
        words = shlex.split(line, comments=True)
        yield list(takewhile(lambda word: word not in ("|", ">", "&", "&&"), words))


def parse(words):
    """Raises what the command line would, and runs nothing."""
    command = APPLICATION
    while hasattr(command, "commands"):
        command, words = command.commands[words[0]], words[1:]
    command.make_context(command.name, words)


@pytest.mark.parametrize("command", list(commands_below(APPLICATION)))
def test_every_command_has_examples_that_parse(motepilot, command):
    words = command.split()
    examples = list(examples_in(motepilot(*words, "--help").out))

    assert words in [example[: len(words)] for example in examples]
    for example in examples:
        parse(example)


@pytest.mark.parametrize(
    ("example", "complaint"),
    [("report p --colour", "No such option"), ("move p seven door", "integer"), ("fit", "folder")],
)
def test_a_wrong_example_would_be_noticed(example, complaint):
    with pytest.raises(Exception, match=complaint):
        parse(example.split())


def test_the_overview_lists_every_command_with_its_whole_summary(motepilot):
    listing = motepilot("--help").out.partition("Commands:")[2]

    assert sorted(re.findall(r"^  ([\w-]+)", listing, re.MULTILINE)) == sorted(APPLICATION.commands)
    assert "..." not in listing


def test_a_misspelt_command_is_refused(motepilot):
    outcome = motepilot("reprot", "p")
    assert outcome.code == 2
    assert "No such command 'reprot'" in outcome.err


def test_no_help_loads_a_library_beyond_the_parser():
    """It is what keeps them all under 0.3 s."""
    script = f"""
import contextlib, io, sys
import typer
def loaded(): return {{name.partition(".")[0] for name in sys.modules}}
def plain(number: int = 0): pass
sys.argv = ["plain", "--number", "1"]
with contextlib.suppress(SystemExit):
    typer.run(plain)
before = loaded()
from motepilot.cli import main
for command in {["", *commands_below(APPLICATION)]}:
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(io.StringIO()):
        main([*command.split(), "--help"])
print(*loaded() - before - sys.stdlib_module_names)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)

    libraries = {name for name in ran.stdout.split() if not name.startswith("_")}
    assert libraries - {"shellingham"} == {"motepilot"}


def test_bash_completes_commands_options_and_choices(tool):
    script = """
        eval "$(motepilot --show-completion)"
        for line in "repo" "report p --no-c" "demo --method ps"; do
            COMP_WORDS=(motepilot $line); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
            _motepilot_completion motepilot; echo "${COMPREPLY[@]}"
        done
    """
    path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    ran = subprocess.run(
        [tool("bash"), "-c", script], env=os.environ | path, capture_output=True, check=True
    )
    assert ran.stdout.split() == [b"report", b"--no-curve", b"pspiel"]


@pytest.mark.parametrize(
    ("shell", "form"), [("zsh", '"--plan":"A number'), ("fish", "--plan\tA n")]
)
def test_zsh_and_fish_are_told_what_each_option_means(motepilot, monkeypatch, shell, form):
    monkeypatch.setenv("_MOTEPILOT_COMPLETE", f"complete_{shell}")
    monkeypatch.setenv("_TYPER_COMPLETE_FISH_ACTION", "get-args")
    monkeypatch.setenv("_TYPER_COMPLETE_ARGS", "motepilot report office --pl")
    assert form in motepilot().out
