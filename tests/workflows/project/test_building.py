"""Which sites stand on which floor, and each floor's picture."""

import numpy as np
import pytest
from PIL import Image

from motepilot.errors import InputError
from motepilot.workflows.project.building import Building, load_floors, set_levels
from motepilot.workflows.project.floor import load_building, remove_floor, set_floor
from tests.workflows.project.test_floor import project_with

TWO_FLOORS = "site,x,y,z\na,0,0,0.8\nb,9,4,2.4\nc,0,0,3.8\nd,9,4,5.4\n"


@pytest.mark.parametrize(
    ("heights", "apart", "floors"),
    [
        ([0.8, 1.5, 4.0, 4.4, 7.2, 7.2], 5, [1, 1, 2, 2, 3, 3]),
        ([0.2, 1.0, 2.4, 1.1], 5, [1] * 4),  # one room
        ([0, 3, 7, 12, 18, 25], 50, [1] * 6),  # a hillside
        ([10, 10, 80, 80], 5000, [1] * 4),  # weather stations
    ],
)
def test_the_sites_heights_tell_floors_from_shelves_and_hills(heights, apart, floors):
    positions = np.array([(apart * number, 0, z) for number, z in enumerate(heights)])

    assert Building.around(positions).floors_of(positions).tolist() == floors


def test_given_levels_part_what_the_heights_cannot(tmp_path):
    with project_with(tmp_path, TWO_FLOORS) as project:
        assert set_levels(project, [0, 3, 6]) == [["a", "b"], ["c", "d"], []]
        assert load_floors(project).heights == pytest.approx((1.6, 4.6, 6))
        with pytest.raises(InputError, match="must rise"):
            set_levels(project, [3, 0])
        assert set_levels(project, []) == [["a", "b", "c", "d"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "damaged"), ('{"version": 1, "levels": 3}', "damaged"), ('{"version": 2}', "newer")],
)
def test_levels_that_cannot_be_read_are_named(tmp_path, text, message):
    with project_with(tmp_path, TWO_FLOORS) as project:
        set_levels(project, [0, 3])
        (project.path / "floor" / "levels.json").write_text(text)
        with pytest.raises(InputError, match=rf"levels\.json: .*{message}"):
            load_floors(project)


def test_each_floor_keeps_its_own_picture(tmp_path):
    Image.new("RGB", (100, 50), "white").save(picture := tmp_path / "plan.png")
    with project_with(tmp_path, TWO_FLOORS) as project:
        with pytest.raises(InputError, match="no floor 2"):
            set_floor(project, picture, None, 2)
        set_levels(project, [0, 3])
        set_floor(project, picture, (0, 0, 10, 5))
        set_floor(project, picture, (-2, -1, 10, 5), 2)
        both = load_building(project).pictures
        remove_floor(project)

        assert {n: each.extent.left for n, each in both.items()} == {1: 0, 2: -2}
        assert load_building(project).pictures == {2: both[2]}
