"""What a program can see of Motepilot: output, routes, flags and public names."""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import tarfile
from importlib import import_module
from pathlib import Path

from motepilot.cli import _MODULES, main
from motepilot.cli.application import build
from motepilot.report.dashboard.server import Dashboard

RELEASE = Path(__file__).parent / "22e07b4"
PUBLIC_MODULES = [
    "motepilot.models",
    "motepilot.motes",
    "motepilot.planning",
    "motepilot_hil",
    "motepilot_hil.network",
]


def unpack(folder):
    with tarfile.open(RELEASE / "files.tar.xz") as archive:
        archive.extractall(folder, filter="data")


def recorded(kind):
    """The release's `commands`, `routes`, `flags` or `names`."""
    return json.loads((RELEASE / f"{kind}.json").read_text("utf-8"))


def run(case):
    """The exit code and JSON of the last of these commands, run in the current folder."""
    for command in case.split("; "):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            try:
                main([*shlex.split(command), "--json"])
            except SystemExit as end:
                code = end.code
    text = printed.getvalue().replace(f"{Path.cwd()}/", "")
    if command.startswith("listen"):
        return {"code": code, "json": [json.loads(line) for line in text.splitlines()]}
    return {"code": code, "json": json.loads(text or "null")}


def get(route, query):
    client = Dashboard(Path("office"), "token", "127.0.0.1").test_client()
    headers = {"X-Motepilot-Token": "token"}
    return client.get(f"/api/{route}", query_string={"q": json.dumps(query)}, headers=headers).json


def flags():
    def of(name, command):
        if hasattr(command, "commands"):
            for word, inner in command.commands.items():
                yield from of(f"{name} {word}".strip(), inner)
        else:
            options = [p for p in command.params if p.param_type_name == "option"]
            yield name, sorted(flag for p in options for flag in p.opts + p.secondary_opts)

    return dict(of("", build(_MODULES)))


def public_names():
    """The parameters of each public callable, by its dotted name; None for anything else."""
    found = {}
    for module in map(import_module, PUBLIC_MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            found[f"{module.__name__}.{name}"] = _parameters(thing)
            if inspect.isclass(thing) and not issubclass(thing, Exception):
                for member in _members(thing):
                    attribute = getattr(thing, member, None)
                    found[f"{module.__name__}.{name}.{member}"] = _parameters(attribute)
    return found


def _members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return sorted({name for name in (*dir(kind), *fields) if not name.startswith("_")})


def _parameters(thing):
    if not getattr(thing, "__module__", "").startswith("motepilot") or not callable(thing):
        return None
    with contextlib.suppress(ValueError, TypeError):
        parameters = inspect.signature(thing).parameters.values()
        return [[p.name, p.kind.name, p.default is p.empty] for p in parameters]
