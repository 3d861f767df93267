"""Which id a mote gets."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.store import Project, Settings
from motepilot.store.network.assignments import site_of, standing
from motepilot.store.network.inventory import load_inventory, save_entry
from motepilot.store.network.reports import Origin, save_route
from motepilot.store.sites import Site, save_sites
from motepilot.workflows.network._naming import Target, name_motes

pytestmark = pytest.mark.slow


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "office") as made:
        yield made


def name(project, *targets, replace=False):
    targets = [Target(t, t) if isinstance(t, str) else t for t in targets]
    entries, _ = name_motes(project, targets, replace=replace)
    for entry in entries:
        save_entry(project, entry)
    return [(entry.id, entry.base) for entry in entries]


def test_ids_count_from_1_and_last(project):
    assert name(project, "A", "B") == [(1, True), (2, False)]
    assert name(project, "C", "B", "A") == [(3, False), (2, False), (1, True)]


@pytest.mark.parametrize(
    ("sites", "base", "places"),
    [
        (["1", "2", "3"], None, ["1", "2", "3"]),
        (["1", "2", "3"], "2", ["2", "1", "3"]),
        (["door", "1", "2"], None, ["door", "1", "2"]),
        (["40", "07", "0", "12"], None, ["40", "0", "12"]),
    ],
)
def test_ids_put_the_motes_at_the_numbered_sites(tmp_path, sites, base, places):
    with Project.create(tmp_path / "office", Settings(base=base)) as project:
        save_sites(project, map(Site, sites))
        named = name(project, "A", "B", "C")
        for id, is_base in named:
            site_of(project, id, 0, is_base=is_base)
        assert [standing(project)[id] for id, _ in named] == places


def test_motes_flashed_by_other_means_keep_their_ids_and_their_base(project):
    save_route(project, Origin(1, 0, 0), None, 0)
    assert name(project, "A") == [(2, False)]
    assert name(project, Target("B", "B", id=1)) == [(1, True)]


@pytest.mark.parametrize(
    ("wish", "result"),
    [({"id": 2}, (2, False)), ({"id": 1}, (1, True)), ({"base": True}, (3, True))],
)
def test_an_id_or_the_base_is_taken_from_another_mote_only_on_request(project, wish, result):
    name(project, "A", "B")
    with pytest.raises(InputError, match="--replace"):
        name(project, Target("C", "C", **wish))
    assert name(project, Target("C", "C", **wish), replace=True) == [result]


def test_motes_flashed_together_may_swap(project):
    name(project, "A", "B")
    swapped = Target("B", "B", id=1, base=True), Target("A", "A", id=2)
    assert name(project, *swapped) == [(1, True), (2, False)]
    assert [entry.identity for entry in load_inventory(project)] == ["B", "A"]


TARGETS = st.builds(Target, st.just("port"), st.sampled_from("ABCD"), st.none() | st.integers(1, 4))


@settings(max_examples=40)
@given(
    st.lists(st.lists(TARGETS, min_size=1, max_size=3, unique_by=lambda t: t.identity), max_size=5)
)
def test_whatever_is_asked_no_mote_is_forgotten_or_renamed_unasked(tmp_path_factory, sessions):
    with Project.create(tmp_path_factory.mktemp("office")) as project:
        ids = {}
        for targets in sessions:
            try:
                named = name(project, *targets)
            except InputError:
                continue
            for target, (id, _) in zip(targets, named, strict=True):
                assert id == (target.id or ids.get(target.identity, id))
                ids[target.identity] = id
            inventory = load_inventory(project)
            assert {entry.identity: entry.id for entry in inventory} == ids
            assert sum(entry.base for entry in inventory) == 1
