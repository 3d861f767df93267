"""Krause, Rajagopal, Gupta and Guestrin, section 6."""

import numpy as np

from benchmarks.papers.drawing import Panel, draw, mean_ratio
from benchmarks.papers.findings import Finding
from benchmarks.scheduling import TRAFFIC_SLOTS, slots_kept, traffic, traffic_curves
from benchmarks.speed.water import bwsn_impacts
from motepilot.planning import Detection, schedule
from motepilot.workflows.plans.sources import of_impacts

COVERS, COVER_SENSORS, COVER_REGIONS, COVER_SLOTS = 50, 20, 50, 5
WATER_SENSORS = (6, 12, 18, 24, 30, 36)
TRADE_OFFS = (0.0, 0.1, 0.25, 0.5, 0.75, 1.0)


def experiments(data, out):
    yield _set_cover()
    yield from _traffic(data, out)
    yield from _water(of_impacts(bwsn_impacts(data), None, None, None).detection, out)


def _set_cover():
    rng, values = np.random.default_rng(0), {m: [] for m in ("espass", "gaps", "gbps", "best")}
    for _ in range(COVERS):
        seen = [rng.permutation(COVER_REGIONS) < rng.integers(3, 6) for _ in range(COVER_SENSORS)]
        for method, runs in values.items():
            request = {"slots": COVER_SLOTS, "sensors": COVER_SENSORS, "method": method}
            runs.append(schedule(Detection(seen), **request).values)
    worst = {method: np.min(runs, axis=1).mean() for method, runs in values.items()}
    return Finding(
        "Fig. 7(c, d)",
        "On random set cover, eSPASS has a far better worst slot than GAPS, at about its mean",
        "Regions in the worst slot (and the mean one): "
        + ", ".join(f"{m} {worst[m]:.1f} ({np.mean(values[m]):.1f})" for m in values),
        worst["espass"] > worst["gaps"]
        and np.mean(values["espass"]) > 0.95 * np.mean(values["gaps"]),
    )


def _traffic(data, out):
    held_out, modelled = traffic_curves(data, seed=0)
    covariance, _ = traffic(data)
    plans = {
        method: [
            schedule(covariance, slots=k, sensors=5 * k, method=method) for k in range(2, 11, 2)
        ]
        for method in ("espass", "gaps", "gbps")
    }
    total = covariance.diagonal().mean()
    worst = {m: [(len(p.slots), p.minimum / total) for p in each] for m, each in plans.items()}
    means = {m: [(len(p.slots), np.mean(p.values)) for p in each] for m, each in plans.items()}
    fifty = [schedule(covariance, slots=k, sensors=50, method="espass") for k in (2, 5, 10)]
    bounds = {
        "espass": [(len(plan.slots), plan.minimum / total) for plan in fifty],
        "online bound": [(len(plan.slots), plan.bound / total) for plan in fifty],
    }

    def panel(title, lines):
        return Panel(title, "Slots", "Share of the variance removed", lines)

    def over_slots(curves):
        return {m: list(zip(TRAFFIC_SLOTS, curve, strict=True)) for m, curve in curves.items()}

    path = draw(
        out / "espass-traffic.png",
        panel("50 sensors, worst slot by the model", over_slots(modelled)),
        panel("The same on held-out days", over_slots(held_out)),
        panel("Five sensors a slot, worst slot", worst),
        panel("50 sensors, and the bound", bounds),
    )
    for name, curves in (("By the model", modelled), ("On held-out days", held_out)):
        kept = slots_kept(curves)
        gains = [kept["espass"] / kept[rival] - 1 for rival in ("stage-wise", "random-placement")]
        yield Finding(
            "Fig. 5(b)",
            "On traffic, eSPASS lives 33 % longer than stage-wise planning, 100 % than random",
            f"{name}: {gains[0]:+.0%} and {gains[1]:+.0%}",
            gains[0] >= 0.25 and gains[1] >= 0.75,
            path,
        )
    balance, mean = (mean_ratio(lines["gaps"], lines["espass"]) for lines in (worst, means))
    yield Finding(
        "Fig. 5(c)",
        "GAPS has a far worse worst slot than eSPASS, and a barely better mean",
        f"GAPS has {balance:.0%} of eSPASS's worst slot and {mean:.0%} of its mean; GBPS has "
        f"{mean_ratio(worst['gbps'], worst['espass']):.0%} of its worst",
        balance < 0.9 and mean < 1.05,
        path,
    )
    two, five, _ = (plan.minimum / plan.bound for plan in fifty)
    yield Finding(
        "Fig. 5(d)",
        "The online bound proves 78 % of the optimum for 2 slots and 70 % for 5",
        f"{two:.0%} and {five:.0%}",
        two > 0.7 and five > 0.6,
        path,
    )


def _water(detection, out):
    most = detection.value(range(detection.size))

    def planned(method, sensors, **request):
        return schedule(detection, slots=3, sensors=sensors, method=method, **request)

    lines = {
        method: [(count, planned(method, count).minimum / most) for count in WATER_SENSORS]
        for method in ("best", "espass", "gaps", "gbps", "stage-wise", "random-schedule")
    }
    plans = [planned("mcspass", 30, trade_off=weight) for weight in TRADE_OFFS]
    traded = np.array([(plan.minimum, plan.together) for plan in plans]) / most
    path = draw(
        out / "espass-water.png",
        Panel("Three slots", "Sensors", "Protection in the worst slot", lines),
        Panel("30 sensors, by trade-off", "Worst slot", "All on at once", {"mcspass": traded}),
    )
    counts, protections = np.transpose(lines["espass"])
    needed = np.interp(lines["stage-wise"][-1][1], protections, counts)
    yield Finding(
        "Fig. 7(a)",
        "In the water network, eSPASS needs 18 sensors where stage-wise planning needs 36",
        f"It needs {needed:.0f}. GAPS has {mean_ratio(lines['gaps'], lines['espass']):.0%} of its "
        f"worst slot, and GBPS {mean_ratio(lines['gbps'], lines['espass']):.0%}",
        needed <= 24,
        path,
    )
    knee = (traded / traded.max(axis=0)).min(axis=1).max()
    yield Finding(
        "Fig. 7(b)",
        "The trade-off has a knee that is nearly the best by both measures",
        f"One schedule has {knee:.0%} of the best by both",
        knee > 0.95,
        path,
    )
