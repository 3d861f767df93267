"""What users install is whole, and needs neither the checkout nor the nesC compiler."""

import json
import os
import subprocess
import sys
from pathlib import Path

REPOSITORY = Path(__file__).parent.parent


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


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
