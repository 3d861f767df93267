"""Plans made by hand, for a rig whose motes stand at sites of their names."""

from motepilot.store import Plan
from motepilot.store.sites import Site, save_sites

EPOCH_S = 10


def plan_of(edges, sensors=None, parked=(), **fields):
    """Unless told otherwise, every mote but the base is a sensor."""
    sites = [child for child, _ in edges if child not in parked]
    sensors = tuple(sites) if sensors is None else sensors
    return Plan(
        base="base",
        sensors=sensors,
        relays=tuple(site for site in sites if site not in sensors),
        parked=parked,
        edges=edges,
        edge_costs=(1.0,) * len(edges),
        information=1.0,
        cost=float(len(edges)),
        bound=None,
        optimal=False,
        method="by hand",
        name="001",
        **fields,
    )


def put_on_the_floor(project, names):
    save_sites(project, [Site(name, 5 * at, 0) for at, name in enumerate(names)])


def epoch_numbers(project):
    return dict(project.connection.execute("SELECT time, number FROM epochs"))


def epochs_stored(collector, mote, since=0):
    numbers = epoch_numbers(collector.project)
    return [numbers[s.time] for s in collector.stored_samples(mote) if s.time >= since]
