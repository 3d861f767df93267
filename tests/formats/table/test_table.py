"""What every kind of file shares: encodings, delimiters, headers, rows and numbers."""

import gzip
import io
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from motepilot import formats
from motepilot.errors import InputError
from motepilot.formats import read_sites, text, write_csv

pytestmark = pytest.mark.slow

CLEAN = "site,x,y\n007,21.5,1023\nKüche,-4.25,0\nNA,3,19\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
ONE_FILE_FOR_ALL_EXAMPLES = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

SAME_TABLE = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "one stray byte": b"Caf\xe9\n" + CLEAN.encode(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": "# site    x     y\n  007  21.5  1023 \nKüche\t-4.25 0\n   NA     3    19\n",
    "decimal commas": SEMICOLONS,
    "thousands point": SEMICOLONS.replace("1023", "1.023"),
    "thousands blank": SEMICOLONS.replace("1023", "1\xa0023"),
    "thousands comma": CLEAN.replace("1023", '"1,023"'),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "title": "Site survey, x and y\nsep=,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "comments": CLEAN.replace("NA,", "# moved, twice, in, May\nNA,"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "some trailing delimiters": CLEAN.replace(",0\n", ",0,,\n"),
    "repeated header": CLEAN.replace("NA,", "\ufeffsite,x,y\nNA,"),
    "repeated row": CLEAN + "007,21.5,1023\n",
    "quotes": 'site,x,y\n"007","21.5", "1023"\n"Küche",-4.25,0\n"NA",3,19\n',
    "other names": CLEAN.replace("site,x,y", " Node ID ,X [m],Pos_Y"),
    "other order": 'y,note,site,x\n1023,"a,\nb",007,21.5\n0,,Küche,-4.25\n19,5" pipe,NA,3\n',
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_an_ordinary_file_reads_like_a_clean_one(file, content):
    sites = read_sites(file(content))
    assert sites.names == ("007", "Küche", "NA")
    assert sites.positions.tolist() == [[21.5, 1023], [-4.25, 0], [3, 19]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "data.csv: the file is empty"),
        ("site,x,y\n\n", "data.csv:1: there are no rows"),
        ("1 21.5 23\n2 24.5 20\n", "data.csv:1: there is no header"),
        ("Title\nsite,x\na,1\n", "data.csv:2: there is no column for y"),
        ("site,x,y,X\na,1,2,3\n", 'data.csv:1: two columns are called "x"'),
        ("site,x,y\n\na,1,2\nb,1", "data.csv:4: a row needs 3 cells, and this has 2"),
        ("site,x,y\na,1,5,2,5\n", "data.csv:2: a row needs 3 cells, and this has 5"),
        ('site,x,y\na,1,2\n"b,1,2\nc,1,2\n', "data.csv:3: a quote"),
        ('site,x,y,note\na,1,2,"open\nb,1,2,\n', "data.csv:2: a quote"),
        ('site,x,y,note\na,1,2,"two\nlines"\n\nb,one,2,\n', 'data.csv:5: "one" in column "x"'),
        ("site,x,y\na,1_0,2\n", '"1_0" in column "x" is not a number'),
        ("site,x,y\na,True,2\n", '"True" in column "x" is not a number'),
        ("site,x,y\na,1,2\nb,1e999,2\n", "data.csv:3: .* is infinite"),
        ("site,x,y\n ,1,2\n", 'data.csv:2: the empty cell in column "site"'),
        ("site;x;y\na;1.234;2\n", "data.csv:2: .* is ambiguous"),
        ('site,x,y\na,"1,234",2\n', "data.csv:2: .* is ambiguous"),
        ("site;x;y\na;1,5;2\nb;1.5;2\n", 'data.csv:3: .* unlike "1,5" on line 2'),
        (b"site,x,y\na,1,2\n\0\0\0", "data.csv:3: this is binary"),
        (b"PK\x03\x04rest", "spreadsheet"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "damaged or cut short"),
        (CLEAN.encode("utf-16")[:-1], "UTF-16 text is damaged"),
    ],
)
def test_a_bad_or_ambiguous_file_is_refused_with_its_line(file, content, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_sites(file(content))
    assert len(str(refusal.value).splitlines()) == 2, "a cause, then a remedy"


def test_a_guessed_encoding_is_said_aloud(file):
    [warning] = read_sites(file(CLEAN.encode("cp1252"))).warnings
    assert "data.csv:3" in warning
    assert "Küche" in warning


def test_a_missing_file_or_a_folder_is_bad_input(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=path.name):
            read_sites(path)


def test_the_size_limit_counts_unpacked_bytes(file, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="more than 1 MB"):
        read_sites(file(gzip.compress(b"\n" * 2**21)))


def test_formulas_are_exported_as_text_and_numbers_as_numbers():
    stream = io.StringIO()
    rows = [("=1+1", -2.0), ("-3", float("nan")), ("@a", None)]
    assert write_csv(stream, ("site", "+x"), rows) == 3
    assert stream.getvalue() == "site,'+x\n'=1+1,-2\n-3,\n'@a,\n"


NAMES = st.text("a7 ,;\"'=+-@#é|.", min_size=1, max_size=5).filter(lambda s: s == s.strip())
METRES = st.floats(-1e7, 1e7)


@ONE_FILE_FOR_ALL_EXAMPLES
@given(st.dictionaries(NAMES, st.tuples(METRES, METRES), min_size=1, max_size=5))
def test_whatever_is_written_comes_back_exactly(file, places):
    stream = io.StringIO()
    write_csv(stream, ("site", "x (m)", "y (m)"), [(name, *xy) for name, xy in places.items()])
    sites = read_sites(file(stream.getvalue()))
    assert dict(zip(sites.names, map(tuple, sites.positions), strict=True)) == places


@pytest.mark.parametrize(
    ("read", "sample"),
    [
        (read_sites, CLEAN),
        (read_sites, "id;lat;lon\na;60,1;10\nb;60,2;11\n"),
        (formats.read_readings, "time,site,a,b\n2024-03-01T10:00Z,1,2.5,\n2024-03-02T10:00Z,2,1,3"),
        (lambda path: formats.read_readings(path, channel="c"), "time a b\n1709287200 1 2\n"),
        (formats.read_links, "sender,receiver,received,sent\na,b,1,2\nb,a,0,0\n"),
        (formats.read_receptions, "date,time,from,to,received\n13/01/2024,10:00,a,b,1\n"),
        (lambda path: formats.read_covariance(path, ["a", "b"]), ",a,b\na,2,1\nb,1,2\n"),
        (lambda path: formats.read_costs(path, ["a", "b"]), "0,1\ninf,0\n"),
    ],
)
@ONE_FILE_FOR_ALL_EXAMPLES
@given(data=st.data())
def test_a_mangled_file_is_read_or_refused_but_never_crashes(file, read, sample, data):
    read(file(sample))
    start = data.draw(st.integers(0, len(sample)))
    end = start + data.draw(st.integers(0, 6))
    noise = data.draw(st.text(',;\t "\n#.-:09e%\xa0\x0c', max_size=4))
    with suppress(InputError):
        read(file(sample[:start] + noise + sample[end:]))
