"""Compiling the emulator."""

import ctypes
import importlib.util
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from motepilot.errors import JobError
from motepilot_hil.emulator import build

pytestmark = pytest.mark.slow


@pytest.fixture
def source(tmp_path, monkeypatch):
    """A one-line stand-in for the emulator's sources."""
    monkeypatch.setattr(build, "SOURCES", tmp_path)
    path = tmp_path / "answer.c"
    path.write_text('__attribute__((visibility("default"))) int answer(void) { return 42; }\n')
    return path


@pytest.mark.parametrize("name", ["cc", "ziglang"])
def test_the_sources_compile_without_a_warning(name, tool, tmp_path):
    compiler = [tool("cc")] if name == "cc" else [sys.executable, "-m", "ziglang", "cc"]
    build.compile_library(compiler, tmp_path / "emulator.so", "-Wpedantic", "-Werror")
    assert ctypes.CDLL(str(tmp_path / "emulator.so")).rig_run


def test_racing_builds_compile_once_and_a_changed_source_compiles_anew(source, monkeypatch):
    cache, commands, run = source.parent / "cache", [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda c, **k: commands.append(c) or run(c, **k))
    with ThreadPoolExecutor(4) as pool:
        (library,) = set(pool.map(build.cached_library, [cache] * 4))
    assert (len(commands), ctypes.CDLL(str(library)).answer()) == (1, 42)
    source.write_text(source.read_text().replace("42", "43"))
    assert ctypes.CDLL(str(build.cached_library(cache))).answer() == 43


def test_without_cc_ziglang_builds_it(source, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    assert ctypes.CDLL(str(build.cached_library(source.parent / "cache"))).answer() == 42


def test_a_cc_that_fails_is_passed_over(source, monkeypatch, tool):
    broken = tool("false")
    monkeypatch.setattr(shutil, "which", lambda _: broken)
    assert ctypes.CDLL(str(build.cached_library(source.parent / "cache"))).answer() == 42


def test_without_any_compiler_the_error_says_what_to_install(source, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda _: None)
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(JobError, match=r"needs a C compiler(.|\n)*motepilot\[zig\]"):
        build.cached_library(source.parent / "cache")


def test_a_cache_that_cannot_be_made_is_named(source):
    with pytest.raises(JobError, match="cannot be built in"):
        build.cached_library(source / "cache")
