"""What users install is whole, and needs neither the checkout nor the nesC compiler."""

import ast
import json
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

REPOSITORY = Path(__file__).parent.parent


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_every_package_that_is_imported_is_declared():
    def spelt(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [project["optional-dependencies"][extra] for extra in ("rig", "wntr", "dask")]
    declared = {spelt(each) for group in (project["dependencies"], *extras) for each in group}
    declared.add("distributed")  # as dask[distributed]
    sources = [p for root in ("host", "hil", "protocol") for p in (REPOSITORY / root).rglob("*.py")]
    imported = {name for path in sources for name in imported_by(path)} - sys.stdlib_module_names
    providers = packages_distributions()

    assert "numpy" in imported
    for name in imported - {"motepilot", "motepilot_hil", "motepilot_protocol"}:
        assert declared & set(map(spelt, providers[name])), name


def test_the_pytest_plugin_does_nothing_in_other_projects(tmp_path):
    (tmp_path / "pytest.ini").touch()
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test_other(pytestconfig):\n"
        "    loaded = {name for name in sys.modules if name.startswith('motepilot')}\n"
        "    assert loaded == {'motepilot_hil', 'motepilot_hil.plugin'}\n"
        "    plugin = sys.modules['motepilot_hil.plugin']\n"
        "    hooks = {hook.name for hook in pytestconfig.pluginmanager.get_hookcallers(plugin)}\n"
        "    assert hooks == {'pytest_addoption', 'pytest_configure'}\n"
        "    assert not pytestconfig.getini('filterwarnings')\n"
    )

    assert "1 passed" in run(sys.executable, "-m", "pytest", cwd=tmp_path)


def test_the_demo_runs_from_a_pure_wheel(tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, REPOSITORY)  # by way of the sdist
    [wheel] = tmp_path.glob("motepilot-*-py3-none-any.whl")
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, wheel)
    fresh = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    where = "import motepilot, motepilot_hil, motepilot_protocol as p\n"
    where += "print(motepilot.__file__, motepilot_hil.__file__, p.__file__)"
    for path in run(sys.executable, "-c", where, cwd=tmp_path, env=fresh).split():
        assert Path(path).is_relative_to(site)

    demo = json.loads(
        run(site / "bin" / "motepilot", "demo", "--no-curve", "--json", cwd=tmp_path, env=fresh)
    )

    assert demo["motes"] >= 24
    assert demo["hops"] >= 3
    assert demo["delivery"] >= 0.99
    assert demo["acknowledged"] == demo["instructed"] == demo["motes"]
    assert abs(demo["difference"]) < 0.15
    assert (tmp_path / demo["picture"]).read_bytes().startswith(b"\x89PNG")
    assert "Installer" in (tmp_path / demo["report"]).read_text("utf-8")
    assert not list((tmp_path / "cache").glob("*/nescc*"))
