"""Krause, Singh and Guestrin, section 9."""

import numpy as np

from benchmarks.papers.drawing import Panel, draw, mean_ratio
from benchmarks.papers.fields import precipitation, temperature
from benchmarks.papers.findings import Finding
from motepilot.models import fit_field
from motepilot.planning import Tuning, place

COUNTS = (2, 4, 6, 8, 10, 14, 18, 22)
DESIGNS = ("a-optimal", "d-optimal", "e-optimal")
PILOT_SHARE, TARGET_SHARE, DRAWS = 0.65, 0.25, 5
CUTOFFS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.6)


def experiments(data, out):
    fields = temperature(data), precipitation(data)
    yield from _compared(
        "Fig. 9",
        "A nonstationary model places and predicts better than a stationary one",
        {field.name: _by_model(field) for field in fields},
        out / "gp-models.png",
    )
    yield from _compared(
        "Figs. 10, 12",
        "Information predicts better than entropy and than discs",
        {field.name: _by_method(field, ("entropy", "discs")) for field in fields},
        out / "gp-criteria.png",
    )
    yield from _compared(
        "Fig. 14",
        "At held-out targets, information beats A-, D- and E-optimal design",
        {field.name: _at_targets(field) for field in fields},
        out / "gp-designs.png",
    )
    yield _against_the_optimum(fields[0], out)
    yield from _savings(fields[1], out)


def _choose(field, count, method="greedy", covariance=None, cutoff=0.1, **request):
    return place(
        field.empirical if covariance is None else covariance,
        sensors=count,
        method=method,
        positions=field.positions,
        tuning=Tuning(kernel_cutoff=cutoff, prove=False),
        **request,
    )


def _compared(where, claim, lines_by_field, path):
    """The first line of each field is the one that should be lowest."""
    panels = [Panel(name, "Sensors", "Test error", lines) for name, lines in lines_by_field.items()]
    draw(path, *panels)
    for name, lines in lines_by_field.items():
        (ours, line), *others = lines.items()
        ratios = {label: mean_ratio(other, line) for label, other in others}
        figures = ", ".join(f"{label} {ratio:.2f}" for label, ratio in ratios.items())
        result = f"{name}, error over that of {ours}: {figures}"
        yield Finding(where, claim, result, min(ratios.values()) > 1, path)


def _by_model(field):
    """Each model has seen only some of the sites; the means are known everywhere."""
    rng, size = np.random.default_rng(0), len(field.positions)
    pilot = field.among(np.sort(rng.choice(size, round(PILOT_SHARE * size), replace=False)))
    lines = {}
    for kind in ("nonstationary", "stationary"):
        model = fit_field(pilot.positions, pilot.training, kind=kind).covariance(field.positions)
        plans = [_choose(field, count, covariance=model) for count in COUNTS]
        lines[kind] = [(len(plan.sensors), field.error(plan.sensors, model)) for plan in plans]
    return lines


def _by_method(field, rivals, targets=None):
    forbidden = () if targets is None else targets
    return {
        "information" if method == "greedy" else method: [
            (
                count,
                field.error(_choose(field, count, method, forbidden=forbidden).sensors, at=targets),
            )
            for count in COUNTS
        ]
        for method in ("greedy", *rivals)
    }


def _at_targets(field):
    rng, size = np.random.default_rng(0), len(field.positions)
    draws = [rng.choice(size, round(TARGET_SHARE * size), replace=False) for _ in range(DRAWS)]
    runs = [_by_method(field, DESIGNS, targets) for targets in draws]
    return {label: np.mean([run[label] for run in runs], axis=0) for label in runs[0]}


def _against_the_optimum(field, out):
    sites = np.random.default_rng(0).choice(len(field.positions), 16, replace=False)
    few, counts = field.among(sites), range(1, 9)
    small = {
        label: [(count, _choose(few, count, method).value) for count in counts]
        for label, method in (("greedy", "greedy"), ("optimum", "exhaustive"))
    }
    plans = [place(field.empirical, sensors=count, method="greedy") for count in COUNTS]
    whole = {
        "greedy": [(len(plan.sensors), plan.value) for plan in plans],
        "bound": [(len(plan.sensors), plan.bound) for plan in plans],
        "best of 100 at random": [
            (count, max(_choose(field, count, "random", seed=seed).value for seed in range(100)))
            for count in COUNTS
        ],
    }
    worst = min(np.divide(small["greedy"], small["optimum"])[:, 1])
    unbeaten = np.greater_equal(whole["greedy"], whole["best of 100 at random"]).all()
    return Finding(
        "Figs. 5, 15",
        "On 16 sites greedy is within 5 % of the optimum, and no 100 random draws reach it",
        f"At worst {worst:.1%} of the optimum. On all sites it has "
        f"{mean_ratio(whole['greedy'], whole['bound']):.0%} of the bound, and the best draw "
        f"{mean_ratio(whole['best of 100 at random'], whole['greedy']):.0%} of greedy",
        bool(worst >= 0.95 and unbeaten),
        draw(
            out / "gp-optimum.png",
            Panel("16 motes", "Sensors", "Information, nats", small),
            Panel("All motes", "Sensors", "Information, nats", whole),
        ),
    )


def _savings(field, out):
    counts = range(5, 51, 5)
    evaluations = {
        method: [(count, _choose(field, count, method).evaluations) for count in counts]
        for method in ("greedy", "lazy-greedy")
    }
    plans = [_choose(field, 20, "local-kernels", cutoff=cutoff) for cutoff in CUTOFFS]
    correlated = np.abs(np.corrcoef(field.training.T))
    full = _choose(field, 20)
    shares = {
        "neighbours kept": [(cutoff, (correlated > cutoff).mean()) for cutoff in CUTOFFS],
        "test error": [
            (cutoff, field.error(plan.sensors) / field.error(full.sensors))
            for cutoff, plan in zip(CUTOFFS, plans, strict=True)
        ],
        "evaluations": [
            (cutoff, plan.evaluations / full.evaluations)
            for cutoff, plan in zip(CUTOFFS, plans, strict=True)
        ],
    }
    path = draw(
        out / "gp-savings.png",
        Panel("Lazy greedy", "Sensors", "Evaluations", evaluations),
        Panel("Local kernels, 20 sensors", "Cut-off", "Share of plain greedy's", shares),
    )
    plain, lazy = (line[-1][1] for line in evaluations.values())
    yield Finding(
        "Fig. 16",
        "For 50 sensors, laziness cuts the evaluations from 7,125 to 1,172",
        f"From {plain:,} to {lazy:,}, on {len(field.positions)} stations",
        lazy < plain / 4,
        path,
    )
    kept, error, evaluated = (dict(line)[0.3] for line in shares.values())
    yield Finding(
        "Fig. 17",
        "Local kernels save much work for little more error",
        f"At a cut-off of 0.3: {kept:.0%} of the neighbours, {evaluated:.0%} of the evaluations, "
        f"{error:.1%} of the error",
        kept < 0.5 and error < 1.05,
        path,
    )
