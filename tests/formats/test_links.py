import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.formats import read_links, read_receptions


@pytest.mark.parametrize(
    "content",
    [
        "sender,receiver,probability\na,b,0.25\nb,a,1\n",
        "From;To;PRR\na;b;25 %\nb;a;100%\n",
        "tx,rx,probability (%)\na,b,25\nb,a,100\n",
        "sender,receiver,sent,received\na,b,8,2\nb,a,3,3\n",
        "sender,receiver,probability,received,sent\na,b,0.3,2,8\nb,a,1,,\n",
    ],
)
def test_every_form_gives_the_same_probabilities(file, content):
    expected = [[np.nan, 1, np.nan], [0.25, np.nan, np.nan], [np.nan] * 3]
    np.testing.assert_array_equal(read_links(file(content)).matrix(["b", "a", "c"]), expected)


def test_rows_that_measure_no_link_are_reported_and_make_no_site(file):
    links = read_links(file("sender,receiver,received,sent\nx,x,1,1\na,y,0,0\na,b,0,5\n"))
    assert (links.sites, links.received.tolist(), links.sent.tolist()) == (("a", "b"), [0], [5])
    assert ":2: a row from a site to itself" in links.warnings[0]
    assert ":3: a row with no measurement" in links.warnings[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("sender,receiver,probability\na,b,0.5\nb,a,25\n", ':3: "25" .* is not a probability'),
        ("sender,receiver,probability\na,b,0.5\na,b,0.6\n", ":3: line 2 gives other values"),
        ("sender,receiver,received,sent\na,b,10,3\n", ":2: .* is more than were sent"),
        ("sender,receiver,received,sent\na,b,-1,3\n", ":2: .* is not a count"),
        ("sender,receiver,received,sent\na,b,2,\n", ":2: .* is not a count"),
    ],
)
def test_impossible_links_are_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_links(file(content))


def test_receptions(file):
    rows = "1710340200,2,01,1\n1710340200,01,2,False\n1710340260,2,01,\n1710340200,2,01,yes\n"
    packets = read_receptions(file("time,sender,receiver,received\n" + rows))
    assert packets.sites == ("2", "01")
    assert packets.time.tolist() == [1710340200000] * 2
    assert (packets.sender.tolist(), packets.receiver.tolist()) == ([0, 1], [1, 0])
    assert packets.received.tolist() == [True, False]
    assert len(packets.warnings) == 2


def test_a_reception_is_0_or_1(file):
    with pytest.raises(InputError, match=r":2: .* is not 0 or 1"):
        read_receptions(file("time,sender,receiver,received\n1710340200,a,b,7\n"))


def test_repeated_measurements_are_pooled_by_their_packets(file):
    rows = "2024-03-01,a,b,0.5,100\n2024-03-02,a,b,1,300\n2024-03-01,b,a,0.2,\n"
    links = read_links(file("time,from,to,prr,sent\n" + rows))
    assert links.probability.tolist() == [0.875, 0.2]
    np.testing.assert_array_equal([links.received, links.sent], [[350, np.nan], [400, np.nan]])


@pytest.mark.parametrize(
    "content", ["gain\t1\t2\t-60.5\n", "src,dst,rssi\n1,2,-60\n", "from,to,p\n1,2,-60\n"]
)
def test_signal_strengths_are_not_taken_for_links(file, content):
    with pytest.raises(InputError, match="in dB"):
        read_links(file(content))


def test_a_burst_that_a_trace_does_not_list_was_not_heard(file):
    head = '{"node_count": 3}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
    rows = (
        "00:00,a,c,,,0,",
        "00:00,a,b,11,-70,1,50",
        "00:01,a,c,11,-90,0.4,50",
        "10:00,a,b,11,-80,0.6,50",
    )
    links = read_links(file(head + "".join(f"2024-03-01 00:{row}\n" for row in rows)))
    np.testing.assert_allclose(links.matrix("abc")[0], [np.nan, 0.8, 0.2])
    assert links.sent.tolist() == [100, 100]
