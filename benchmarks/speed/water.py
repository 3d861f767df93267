"""Outbreaks in BWSN_Network_2, the 12,527 nodes of the Battle of the Water Sensor Networks.

The sample is drawn with seed 0 from every junction with demand at 0, 6, 12 and 18 o'clock. Each
scenario injects 500 g a minute for 2 hours; sensors detect 0.1 mg/L; the impact is the people whose
tap runs contaminated before detection, or within 48 hours.

It is made on first use, in about a CPU-minute for 2,000 scenarios, and kept in build/water or the
folder that $MOTEPILOT_WATER names.
"""

import os
from pathlib import Path

from benchmarks.speed.measuring import REPOSITORY

SCENARIOS = 2000


def bwsn_impacts(data: Path, scenarios: int = SCENARIOS) -> Path:
    """A `.impact` file for `read_impacts`. The node map beside it names all 12,527 nodes."""
    from joblib import parallel_config

    from motepilot.outbreaks import Contamination, Injections, simulate_outbreaks

    folder = Path(os.environ.get("MOTEPILOT_WATER", REPOSITORY / "build" / "water"))
    path = folder / f"bwsn2-{scenarios}.impact"
    if not path.is_file():
        folder.mkdir(parents=True, exist_ok=True)
        network = data / "water" / "BWSN_Network_2.inp.gz"
        with parallel_config("threading", n_jobs=-1):
            simulate_outbreaks(
                network, path, Contamination(measure="people"), Injections(sample=scenarios)
            )
    return path
