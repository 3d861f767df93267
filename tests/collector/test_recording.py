import gzip
from contextlib import closing

import pytest

from motepilot.collector.transport.recording import Recorder, read_recording
from motepilot.errors import InputError
from motepilot.workflows.network.collect import replay
from tests.collector.bases import stored
from tests.collector.script import START_MS, reading, surge, tick


def record(path, chunks):
    with closing(Recorder(path)) as recorder:
        for time, data in chunks:
            recorder.write(time, data)
    return path


def chunks_of(path):
    with read_recording(path) as chunks:
        return list(chunks)


def test_a_recording_is_added_to_after_a_crash_at_any_byte(tmp_path):
    path, chunks = tmp_path / "raw", [(1, b"\x00\n"), (22, b"\x7e")]
    whole = record(path, chunks).read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        *survivors, last = chunks_of(record(path, [(333, b"new")]))
        assert last == (333, b"new")
        assert all(dict(chunks)[time].startswith(data) for time, data in survivors)
    assert survivors == chunks


def test_damage_is_skipped_and_its_line_named(tmp_path, caplog):
    path = record(tmp_path / "raw", [(1, b"a"), (2, b"b"), (3, b"c")])
    path.write_bytes(gzip.compress(path.read_bytes().replace(b"2 62", b"2 6?")))
    assert chunks_of(path) == [(1, b"a"), (3, b"c")]
    assert f"{path}:3" in caplog.text


@pytest.mark.parametrize("content", [b"time,site\n", b"motepilot recording 2\n", b"", b"\x1f\x8b"])
def test_other_files_are_not_replayed(tmp_path, content):
    (path := tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match="no recording"):
        chunks_of(path)


def test_other_files_are_not_written_to(tmp_path):
    (path := tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="not a recording"):
        Recorder(path)
    assert path.read_text() == "mine"


def test_a_replay_keeps_the_times_and_a_second_adds_nothing(project, tmp_path):
    epochs = [7, 8, 9, 0, 1, 12, 13, 2**20 + 14]
    times = [START_MS + 10_000 * passed for passed in range(len(epochs))]
    said = [tick(epoch) + reading(2, epoch) + surge(3, 0, 500) for epoch in epochs]
    path = record(tmp_path / "raw", zip(times, said, strict=True))

    assert replay(project, path).readings == 2 * len(epochs)
    again = replay(project, path)

    assert (again.readings, again.duplicates) == (0, 2 * len(epochs))
    for channel in ("temperature", "surge"):
        assert [time for _, time, *_ in stored(project, channel)] == times


def test_an_older_recording_fills_in_before_what_is_stored(project, line, tmp_path):
    line.say(tick(100), reading(2, 100))
    line.collector.close()
    earlier = START_MS - 1_000_000
    replay(project, record(tmp_path / "raw", [(earlier, tick(0) + reading(2, 0))]))
    assert [time for _, time, *_ in stored(project)] == [earlier, START_MS]
