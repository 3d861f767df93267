import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.store import merge

ROWS = st.tuples(st.integers(1, 2), st.integers(1, 6), st.integers(-3, 3))


def through_a_spool(parts):
    with merge.Spool.temporary() as spool:
        for part in parts:
            for channel in (2, 1):
                rows = sorted(row[1:] for row in part if row[0] == channel)
                site, time = np.array(rows, np.int64).reshape(-1, 2).T
                spool.add(channel, site, time, site + time / 8)
        assert len(spool) == sum(map(len, parts))
        drained = [
            (channel, *row) for channel, *rest in spool.drain() for row in zip(*rest, strict=True)
        ]
        assert not list(spool.drain())
    return drained


@settings(max_examples=50)
@given(st.lists(st.sets(ROWS, max_size=20), max_size=4), st.sampled_from([1, 4, 100]))
def test_every_row_comes_back_and_in_order_unless_its_series_is_long(parts, most):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(merge, "_ROWS_PER_DRAIN", most)
        drained = through_a_spool(parts)
    expected = sorted((*row, row[1] + row[2] / 8) for part in parts for row in part)
    assert (drained if most == 100 else sorted(drained)) == expected
