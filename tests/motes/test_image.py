import pytest

from motepilot.errors import InputError
from motepilot.motes import Settings, mote_image
from motepilot.motes.image import read_image


@pytest.fixture
def path(tmp_path):
    mote_image(Settings(7)).write_hex_file(str(tmp_path / "7.ihex"))
    return tmp_path / "7.ihex"


def test_an_image_comes_back_whole(path):
    assert read_image(path).todict() == mote_image(Settings(7)).todict()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda lines: [*lines[:2], lines[2][:9] + b"XX" + lines[2][11:]], "ihex:3: .* not valid"),
        (lambda lines: [b"\x89PNG"], "ihex: .* not valid"),
        (lambda lines: lines[:-1], "ihex: the image is cut short"),
        (lambda lines: lines[-1:], "ihex: .* not Motepilot's"),
    ],
)
def test_a_damaged_image_is_refused_by_name(path, damage, message):
    path.write_bytes(b"".join(damage(path.read_bytes().splitlines(keepends=True))))
    with pytest.raises(InputError, match=message):
        read_image(path)
