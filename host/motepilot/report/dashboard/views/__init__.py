"""What is under /api. A view takes the open project, and returns what is to be sent as JSON.

A view's module is imported when it is first asked for, so that only a page that needs the models
or the planners waits for their libraries.
"""

LOOKS = {
    "project": "overview:describe",
    "floor": "overview:floor_picture",
    "live": "live:state",
    "history": "live:history",
    "settling": "live:settling",
    "field": "model:field",
    "links": "model:links",
    "sketch": "drafts:sketch",
    "search": "drafts:search",
    "by-hand": "drafts:by_hand",
    "worth": "drafts:worth",
    "plan": "deployment:plan",
    "export": "deployment:export",
    "deployment": "deployment:state",
}
"""By GET. None of them changes anything."""

CHANGES = {
    "fit": "model:fit",
    "keep": "drafts:keep",
    "push": "deployment:push",
    "move": "deployment:move",
}
"""By POST."""
