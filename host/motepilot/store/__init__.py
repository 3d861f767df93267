"""The project folder and its database. The only place with SQL.

`Project` opens the folder. The modules `sites`, `readings`, `links`, `models` and `plans` hold
functions that take a project. Times are milliseconds since 1970, UTC; a period runs from `since`
up to, and without, `until`.
"""

from motepilot.store.database import DatabaseUnavailableError
from motepilot.store.files import replacing
from motepilot.store.plans import Plan
from motepilot.store.project import Project
from motepilot.store.settings import Settings

__all__ = ["DatabaseUnavailableError", "Plan", "Project", "Settings", "replacing"]
