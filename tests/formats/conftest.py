import pytest


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes to data.csv."""

    def write(content):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
