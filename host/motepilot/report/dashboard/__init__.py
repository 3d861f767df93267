"""The dashboard: a project's pages for a browser, which need no internet.

`server` runs the application, `guard` says who may ask, and `views` answer. A page is a file in
`templates`, which holds nothing of the project, and a module of `static` that fills it in.
"""

from motepilot.report.dashboard.server import serving

__all__ = ["serving"]
