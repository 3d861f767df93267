"""What an experiment gives back."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Finding:
    """One claim of a paper beside our result. `agrees` is computed from the result."""

    where: str
    claim: str
    result: str
    agrees: bool | None
    figure: Path | None = None
