import pytest

from tests.release.surface import unpack


@pytest.fixture
def released_files(tmp_path, monkeypatch):
    """The current folder holds what the release wrote, and the inputs that it was given."""
    unpack(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
