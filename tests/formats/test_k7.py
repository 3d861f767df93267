"""k7 traces."""

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.formats import is_link_trace, read_link_trace

HEAD = (
    '{"location": "hall", "channels": [11, 26]}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
)
ROWS = """2023-02-14 10:00:12,a,b,11,-84.5,0.7,100
2023-02-14 10:00:13,a,c,11,-90.25,0.3,100
2023-02-14 10:05:00,b,a,26,-79,1,100
2023-02-14 10:10:12,a,b,11,-81,0.9,100
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "hall.k7").write_text(text)
        return tmp_path / "hall.k7"

    return write


def test_rows_a_second_apart_are_one_burst_and_what_has_no_row_was_not_heard(write):
    trace = read_link_trace(write(HEAD + ROWS))
    columns = (trace.time - trace.time.min(), trace.sender, trace.channel, trace.probability)
    assert trace.sites == ("a", "b", "c")
    assert sorted(zip(*(column.tolist() for column in columns), strict=True)) == [
        (0, 0, 11, [0, 0.7, 0.3]),
        (0, 0, 26, [0, 0, 0]),
        (0, 1, 11, [0, 0, 0]),
        (288_000, 1, 26, [1, 0, 0]),
        (600_000, 0, 11, [0, 0.9, 0]),
    ]
    assert trace.dbm[0].tolist()[1:] == [-84.5, -90.25]
    assert trace.renamed({"b": "x", "a": "y"}).matrix() == pytest.approx(
        np.array([[0, 1 / 2], [1.6 / 3, 0]])
    )


def test_a_trace_is_known_by_its_first_lines(write):
    assert is_link_trace(write(HEAD + ROWS))
    assert not is_link_trace(write("src,dst,pdr\na,b,0.5\n"))


@pytest.mark.parametrize(
    ("good", "bad", "message"),
    [(",26,", ",27,", "no channel"), (",1,", ",97,", "not a probability"), ("-79", "", "strength")],
)
def test_a_bad_cell_is_refused_by_line(write, good, bad, message):
    with pytest.raises(InputError, match=rf"hall\.k7:5: .*{message}"):
        read_link_trace(write(HEAD + ROWS.replace(good, bad)))


def test_every_grenoble_node_sent_8_bursts_on_each_of_16_channels(public_data):
    trace = read_link_trace(public_data / "k7" / "grenoble_4.k7.gz")
    _, counts = np.unique(
        np.column_stack([trace.sender, trace.channel]), axis=0, return_counts=True
    )
    assert counts.tolist() == [8] * 50 * 16
    assert np.count_nonzero(trace.probability) == 226_427
