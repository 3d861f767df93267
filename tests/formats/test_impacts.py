import gzip

import pytest

from motepilot.errors import InputError
from motepilot.formats.impacts import read_impacts

TABLE = "scenario,site,impact\nx,007,5\nx,b,9\nx,,20\ny,b,1\ny,,30\n"
NUMBERED = "3\n1 0\n1 1 10 5\n1 2 15 9\n1 -1 60 20\n2 2 5 1\n2 -1 60 30\n"


def content(impacts):
    rows = zip(impacts.scenario, impacts.site, impacts.impact, strict=True)
    found = {(scenario, impacts.sites[site]): impact for scenario, site, impact in rows}
    return found, impacts.undetected.tolist()


EXPECTED = ({(0, "007"): 5, (0, "b"): 9, (1, "b"): 1}, [20, 30])


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",,", ",-1,").replace(",", ";").encode("utf-16"),
        gzip.compress(TABLE.encode()),
        TABLE + "x,b,9\n",
        "Scenario,Sensor,Impact,Undetected Impact\nx,007,5,20\nx,b,9,20\ny,b,1,30\n",
    ],
    ids=["plain", "spreadsheet", "gzip", "a row twice", "chama's names"],
)
def test_each_way_to_write_a_table(file, text):
    impacts = read_impacts(file(text))
    assert content(impacts) == EXPECTED
    assert impacts.probability.tolist() == [0.5, 0.5]


def test_an_impact_file_takes_its_names_from_the_map_beside_it(tmp_path):
    (path := tmp_path / "town_td.impact").write_text(NUMBERED.replace("\n", "\r\n"))
    (tmp_path / "tow.nodemap").write_text("1 wrong\n2 map\n")
    assert read_impacts(path).sites == ("1", "2")
    assert "no .nodemap" in read_impacts(path).warnings[0]

    (tmp_path / "town.nodemap").write_text("1 007\n2 b\n3 idle\n")
    assert content(read_impacts(path)) == EXPECTED
    assert read_impacts(path).sites == ("007", "b", "idle")


def test_a_table_of_scenarios_overrules_and_may_add_one_that_nobody_detects(file, tmp_path):
    (scenarios := tmp_path / "s.csv").write_text(
        "scenario,probability,undetected\nx,1,\ny,2,40\nz,1,7\n"
    )
    impacts = read_impacts(file(TABLE), scenarios)
    assert impacts.probability.tolist() == [0.25, 0.5, 0.25]
    assert impacts.undetected.tolist() == [20, 40, 7]
    assert "add up to 4" in impacts.warnings[0]


def test_with_no_undetected_impact_the_greatest_is_taken_and_said(file):
    impacts = read_impacts(file("scenario,site,impact\nx,a,5\ny,a,8\n"))
    assert impacts.undetected.tolist() == [8, 8]
    assert "greatest impact in the file, 8" in impacts.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE + "x,b,8\n", r"data.csv:7.*scenario and site"),
        (TABLE + "y,c,\n", r"data.csv:7"),
        (TABLE + "y,c,inf\n", r"data.csv:7"),
        (TABLE + "z,b,3\n", r"data.csv:7.*no undetected impact"),
        (NUMBERED.removesuffix("2 -1 60 30\n"), r"data.csv:6.*no undetected impact"),
        ("scenario,site,impact\nx,,3\n", "no site detects"),
        ("scenario,site,impact,probability\nx,a,1,-1\n", "data.csv:2.*not a probability"),
        ("scenario,site,impact,probability\nx,a,1,1\ny,a,1,\n", '"y" has no probability'),
        ("scenario,site,impact,probability\nx,a,1,0\n", "every probability is 0"),
        ("scenario,site,impact,probability\nx,a,1,0.5\nx,b,1,0.6\n", "data.csv:3"),
    ],
)
def test_faults_are_named_with_their_line(file, text, message):
    with pytest.raises(InputError, match=message):
        read_impacts(file(text))
