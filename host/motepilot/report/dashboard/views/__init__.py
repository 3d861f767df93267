"""What is under /api. A view takes the open project, and returns what is to be sent as JSON.

A view's module is imported when it is first asked for, so that only a page that needs the models
or the planners waits for their libraries.
"""

LOOKS = {
    "project": "overview:describe",
    "floor": "sites:floor_picture",
    "graticule": "sites:lines_of_degrees",
    "locate": "sites:locate",
    "live": "live:state",
    "history": "live:history",
    "traces": "live:traces",
    "settling": "live:settling",
    "field": "model:field",
    "now": "model:now",
    "promise": "model:promise",
    "links": "model:links",
    "goal": "goal:compare",
    "sketch": "drafts:sketch",
    "search": "drafts:search",
    "by-hand": "drafts:by_hand",
    "worth": "drafts:worth",
    "outlook": "drafts:outlook",
    "plan": "deployment:plan",
    "export": "deployment:export",
    "deployment": "deployment:state",
}
"""By GET. None of them changes anything."""

CHANGES = {
    "fit": "model:fit",
    "wishes": "sites:wish",
    "remove-site": "sites:remove",
    "keep": "drafts:keep",
    "push": "deployment:push",
    "move": "deployment:move",
    "undo-move": "deployment:undo",
}
"""By POST."""
