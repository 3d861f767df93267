"""motepilot links"""

from itertools import permutations

from motepilot.cli import output
from motepilot.cli.options import Json, Out, ProjectFolder
from motepilot.cli.progress import progress
from motepilot.cli.rows import rounded, write_rows


def command(folder: ProjectFolder, out: Out = None, as_json: Json = False) -> None:
    """Predict the radio link between every two sites.

    Writes CSV with the columns sender,receiver,probability,expected_transmissions.

    \b
    Example:
      motepilot links office --out links.csv
    """
    from motepilot.store import Project
    from motepilot.workflows.modelling.predict import predict_links

    with Project.open(folder) as project, progress("Predicting"):
        links = predict_links(project)

    rows = (
        (
            sender,
            receiver,
            rounded(links.probability[a, b]),
            rounded(links.expected_transmissions[a, b]),
        )
        for (a, sender), (b, receiver) in permutations(enumerate(links.sites), 2)
    )
    header = ("sender", "receiver", "probability", "expected_transmissions")
    write_rows(header, rows, project=folder, out=out, as_json=as_json)
    output.warn(links.warnings)
