import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.formats import write_csv
from motepilot.store import Project
from motepilot.store.merge import Merged
from motepilot.store.sites import base_site, load_projection, load_sites
from motepilot.workflows.layout import load_layout
from motepilot.workflows.project import export
from motepilot.workflows.project.imports import import_files
from motepilot.workflows.project.init import init_project

FILES = {
    "sites": "site,latitude,longitude,z\n007,60.1,10.25,1.5\n'=A1,60.1001,10.25,0\nlost,,,\n",
    "readings": "time,site,temperature,light\n2024-03-01T00:00:00Z,007,0.30000000000000004,\n"
    "2024-03-01T00:00:00.250Z,'=A1,-4,7\n",
    "links": "sender,receiver,probability,received,sent\n007,'=A1,0.25,1,4\n'=A1,007,0.5,,\n",
    "receptions": "time,sender,receiver,received\n2024-03-01T00:00:00Z,007,lost,0\n",
}


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "project") as project:
        yield project


def bring(project, base=None, **contents):
    paths = {kind: project.path.parent / f"{kind}.csv" for kind in contents}
    for kind, content in contents.items():
        paths[kind].write_text(content)
    return import_files(project, base=base, **paths)


@pytest.mark.parametrize("kind", FILES)
def test_an_export_is_the_file_that_was_imported(project, tmp_path, kind):
    bring(project, **{"sites": FILES["sites"], kind: FILES[kind]})
    table = getattr(export, f"export_{kind}")(project)
    with (tmp_path / "out.csv").open("w") as stream:
        write_csv(stream, table.header, table.rows)
    assert (tmp_path / "out.csv").read_text() == FILES[kind]


def test_importing_twice_adds_nothing(project):
    first = bring(project, **FILES)
    dump = list(project.connection.iterdump())
    second = bring(project, **FILES)
    for kind, count in {"sites": 3, "readings": 3, "links": 2, "receptions": 1}.items():
        assert getattr(first, kind) == Merged(added=count)
        assert getattr(second, kind) == Merged(unchanged=count)
    assert list(project.connection.iterdump()) == dump


@pytest.mark.parametrize("fault", [{"links": "sender,receiver,p\na,b,2\n"}, {"base": "absent"}])
def test_one_fault_keeps_every_file_out(project, fault):
    dump = list(project.connection.iterdump())
    with pytest.raises(InputError):
        bring(project, **FILES | fault)
    assert list(project.connection.iterdump()) == dump


def test_a_later_file_wins_and_says_so(project):
    bring(project, sites="site,x,y\na,0,0\nb,1,1\n")
    imported = bring(project, sites="site,x,y\na,,\nb,5,5\n")
    assert load_layout(project).positions.tolist() == [[0, 0], [5, 5]]
    assert "replaced those of 1 site" in imported.warnings[0]


def test_a_mangled_id_is_pointed_out(project):
    imported = bring(project, sites="site,x,y\n007,0,0\n", readings="time,site,v\n2024-03-01,7,1\n")
    assert '"7" is not "007"' in imported.warnings[0]
    with pytest.raises(InputError, match="no position: 7"):
        load_layout(project)


def test_ids_that_differ_only_in_how_they_were_typed_are_pointed_out(project):
    imported = bring(project, readings="time,site,v\n2024-03-01,SHED,1\n2024-03-02,shed.,1\n")
    assert '"SHED" is not "shed."' in imported.warnings[0]


def test_later_sites_share_the_projects_projection(project):
    bring(project, sites="site,lat,lon\na,60,10\nb,60,10.001\n")
    before = load_layout(project).positions
    bring(project, sites="site,lat,lon\nc,60.001,10\n")
    after = load_layout(project).positions
    assert after[:2].tolist() == before.tolist()
    np.testing.assert_allclose(after[2] - after[0], [0, 111.4], atol=0.05)


def test_correcting_every_site_centres_the_projection_again(project):
    bring(project, sites="site,lon,lat\na,60,10\nb,60,10.001\n")
    bring(project, sites="site,lat,lon\na,60,10\nb,60,10.001\n")
    np.testing.assert_allclose(load_layout(project).positions, [[-27.9, 0], [27.9, 0]], atol=0.05)


def test_metres_and_degrees_do_not_mix(project):
    bring(project, sites="site,lat,lon\na,60,10\nb,60,10.001\n")
    with pytest.raises(InputError, match="in metres, but the project's are in degrees"):
        bring(project, sites="site,x,y\na,0,0\n")
    bring(project, sites="site,x,y\na,0,0\nb,9,9\n")
    assert load_projection(project) is None
    assert load_sites(project)[0].latitude is None


def test_the_base_is_the_first_site_unless_named(tmp_path):
    (tmp_path / "sites.csv").write_text("site,x,y\nb,0,0\na,1,1\n")
    assert init_project(tmp_path / "1", sites=tmp_path / "sites.csv").base == "b"
    assert init_project(tmp_path / "2", base="door").base == "door"
    with Project.open(tmp_path / "1") as project:
        bring(project, base="a")
    with Project.open(tmp_path / "1") as project:
        assert base_site(project) == "a"
    with pytest.raises(InputError, match='no site "door"'):
        init_project(tmp_path / "3", sites=tmp_path / "sites.csv", base="door")
    assert not (tmp_path / "3").exists()
