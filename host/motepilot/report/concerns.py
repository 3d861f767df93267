"""What the reader of a report should know before trusting it."""

from collections.abc import Iterator

from motepilot.report.findings import Findings
from motepilot.wording import counted, listed
from motepilot.workflows.queries.quality import NEARLY_COMPLETE

_CLEAR_MISS = 0.15


def concerns(found: Findings) -> list[str]:
    """Whole sentences, from the deployment back to the data."""
    return [*_of_deployment(found), *_of_models(found), *_of_data(found)]


def _of_deployment(found: Findings) -> Iterator[str]:
    if found.verified and (miss := found.verified.difference or 0) > _CLEAR_MISS:
        yield f"The network costs {miss:.0%} more than plan {found.verified.plan} predicted."
    promise = found.verified and found.verified.promise
    if promise and (promise.holds is False or promise.repeat_pilot):
        yield promise.summary
    if found.in_force and found.installation and (moves := found.installation.moves):
        yield f"Still to be carried to a new site: {counted(len(moves), 'mote')}."
    posts = found.installation.posts if found.installation else ()
    if silent := [f"{post.mote} at {post.place.site}" for post in posts if post.silent]:
        yield f"The plan counts on motes that are silent, and need replacing: {listed(silent)}."
    if ailing := [str(mote.mote) for mote in found.ailing_motes]:
        yield f"Motes with a problem: {listed(ailing)}."
    if found.plan and found.plan.cost is None:
        yield "The plan was made without radio links, so its sensors may be out of range."


def _of_models(found: Findings) -> Iterator[str]:
    for channel, scores in found.field_scores.items():
        if scores.better_than_mean is False:
            yield f"The model of {channel} is no better than the mean: a plan for it is arbitrary."
    if found.settling and found.settling.verdict != "settled":
        yield found.settling.message


def _of_data(found: Findings) -> Iterator[str]:
    troubled = found.troubled_sites
    for cause in dict.fromkeys(cause for each in troubled for cause in each.causes):
        sites = listed(each.site for each in troubled if cause in each.causes)
        yield f"Readings were set aside because of {cause} at these sites: {sites}."
    if patchy := [each.site for each in troubled if each.completeness < NEARLY_COMPLETE]:
        yield f"Sites with under {NEARLY_COMPLETE:.0%} good readings: {listed(patchy)}."
    if found.layout and found.layout.unplaced:
        yield f"Sites with no position take no part: {listed(found.layout.unplaced)}."
