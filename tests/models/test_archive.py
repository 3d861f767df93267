import errno
import json

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.models import FieldModel, LinkModel, fit_field, fit_links
from tests.models.synthetic import (
    beacons,
    exponential_covariance,
    office_links,
    scattered,
    snapshots,
)

POSITIONS = scattered(12)
PILOT = POSITIONS[:8]
READINGS = snapshots(exponential_covariance(PILOT), 40)


@pytest.fixture(scope="module")
def field():
    return fit_field(PILOT, READINGS, 7200 * np.arange(40))


@pytest.fixture
def saved(field, tmp_path):
    field.save(tmp_path / "field")
    return tmp_path / "field"


def test_a_field_model_survives_saving(field, saved):
    loaded = FieldModel.load(saved)
    arguments = POSITIONS, [0, 1], READINGS[:, :2], np.arange(40)
    assert loaded.scores == field.scores
    assert np.array_equal(loaded.predict(*arguments).mean, field.predict(*arguments).mean)
    assert np.array_equal(loaded.predict(*arguments).sd, field.predict(*arguments).sd)


def test_a_link_model_survives_saving(tmp_path):
    links = fit_links(PILOT, *beacons(office_links(PILOT), 50))
    links.save(tmp_path / "links.npz")
    loaded = LinkModel.load(tmp_path / "links.npz")
    assert loaded.scores == links.scores
    assert loaded.predict(POSITIONS).costs == pytest.approx(links.predict(POSITIONS).costs)


def test_a_flipped_byte_is_refused_or_harmless(field, saved):
    original, refused = saved.read_bytes(), 0
    places = range(0, len(original), 29)
    for place in places:
        saved.write_bytes(
            original[:place] + bytes([original[place] ^ 0x55]) + original[place + 1 :]
        )
        try:
            loaded = FieldModel.load(saved)
        except InputError:
            refused += 1
        else:
            assert np.array_equal(loaded.covariance(POSITIONS), field.covariance(POSITIONS))
    assert refused > len(places) / 2


@pytest.mark.parametrize("length", [0, 3, 500, -10])
def test_a_truncated_file_is_refused(saved, length):
    saved.write_bytes(saved.read_bytes()[:length])
    with pytest.raises(InputError, match="field: is damaged"):
        FieldModel.load(saved)


def test_other_files_are_refused(saved, tmp_path):
    with pytest.raises(InputError, match="holds a FieldModel"):
        LinkModel.load(saved)
    with pytest.raises(InputError, match="cannot be read"):
        FieldModel.load(tmp_path / "absent")
    np.savez(tmp_path / "pickled.npz", header=np.array({"version": 1}))
    with pytest.raises(InputError, match="not a model"):
        FieldModel.load(tmp_path / "pickled.npz")


def test_a_newer_format_is_refused(field, saved, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(FieldModel, "_VERSION", 99)
        field.save(saved)
    with pytest.raises(InputError, match=r"format 99.*Upgrade"):
        FieldModel.load(saved)


def test_a_failed_save_leaves_the_earlier_file(field, saved, monkeypatch):
    def fill_the_disk(file, **_):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        field.save(saved)
    assert list(saved.parent.iterdir()) == [saved]
    assert FieldModel.load(saved).scores == field.scores


@pytest.mark.parametrize(
    "damage",
    [
        lambda header: json.dumps(header | {"content": []}),
        lambda header: json.dumps(header | {"content": header["content"] | {"_process": None}}),
        lambda header: json.dumps(header | {"content": header["content"] | {"positions": "here"}}),
        lambda _: "[" * 100_000,
    ],
)
def test_a_sound_archive_with_the_wrong_content_is_refused(saved, damage):
    arrays = dict(np.load(saved))
    with saved.open("wb") as file:
        np.savez(file, **arrays | {"header": damage(json.loads(str(arrays["header"])))})
    with pytest.raises(InputError, match="field: is damaged"):
        FieldModel.load(saved)
