"""What the benchmarks share. Peers' environments import it, so it needs no package."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[1]


def add_data_option(parser: argparse.ArgumentParser) -> None:
    default = os.environ.get("MOTEPILOT_DATA", str(REPOSITORY.parent / "shared" / "data"))
    parser.add_argument("--data", type=_folder, default=default, help="the folder of public data")


def table_line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {text}; name it in MOTEPILOT_DATA")
    return Path(text).resolve()
