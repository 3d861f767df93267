"""The user's rules on values, such as "server-room above 28 °C for 10 minutes"."""

from collections.abc import Iterable, Iterator

from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.models import fitted_channels
from motepilot.store.network.assignments import standing
from motepilot.store.operations.alert_files import AlertRule, load_alert_settings, save_rule
from motepilot.store.operations.concerns import Concern
from motepilot.store.operations.estimates import SiteValue, values_backwards
from motepilot.store.readings import channel_ids
from motepilot.store.sites import site_ids
from motepilot.wording import format_time, listed
from motepilot_protocol.channels import SENSOR_CHANNELS

_LONGEST_CLEARING_MS = 600_000
_MOST_MINUTES = 7 * 24 * 60
_VALUES_LOOKED_AT = 5000


def add_rule(project: Project, name: str, rule: AlertRule) -> list[str]:
    """It replaces any of that name. Returns warnings."""
    if not name.strip() or not name.isprintable():
        raise InputError(f"{name!r} cannot name a rule.\nChoose a name such as too-hot.")
    if not 0 <= rule.minutes <= _MOST_MINUTES:
        raise InputError(
            f"--minutes is {rule.minutes:g}.\nGive a number from 0 to {_MOST_MINUTES:,}."
        )
    if fault := _fault(project, rule):
        raise InputError(fault)
    load_alert_settings(project.path)  # a damaged file is refused, not rewritten
    save_rule(project.path, name, rule)
    if rule.site in standing(project).values() or rule.channel in fitted_channels(project):
        return []
    return [f'"{rule.site}" has no mote, and gets no estimates until `motepilot fit` has run.']


def remove_rule(project: Project, name: str) -> None:
    if name not in (rules := load_alert_settings(project.path).rules):
        known = f"The rules are {listed(rules)}." if rules else "It has none."
        raise InputError(f'{project.path} has no rule "{name}".\n{known}')
    save_rule(project.path, name, None)


def describe_rule(rule: AlertRule) -> str:
    limits = (("above", rule.above), ("below", rule.below))
    sides = [
        f"{side} {_amount(limit, rule.channel)}" for side, limit in limits if limit is not None
    ]
    lasting = f" for {rule.minutes:g} min" if rule.minutes else ""
    return f"{rule.channel} at {rule.site} {' or '.join(sides)}{lasting}"


def rule_concerns(project: Project, rules: dict[str, AlertRule], now: int) -> Iterator[Concern]:
    for name, rule in rules.items():
        if fault := _fault(project, rule):
            cause, _, remedy = fault.partition("\n")
            message = f'The rule "{name}" cannot be checked: {cause}'
            yield Concern("rule", name, format_time(now), message, remedy)
        elif breach := breach_in(values_backwards(project, rule.site, rule.channel), rule):
            first, last = breach
            found = _amount(last.value, rule.channel)
            if last.sd is not None:
                found = f"an estimated {found} (sd {last.sd:.2g})"
            message = f"{name}: {describe_rule(rule)}, with {found}."
            remedy = f"Look at {rule.site}."
            yield Concern("rule", name, format_time(first.time), message, remedy, site=rule.site)


def breach_in(values: Iterable[SiteValue], rule: AlertRule) -> tuple[SiteValue, SiteValue] | None:
    """The first and the last value of the breach that stands, if one does. Newest come first.

    The latest run of values that lasted long enough decides, so a value that hovers at the limit
    raises one alert and not many.
    """
    to_raise = rule.minutes * 60_000
    to_clear = min(to_raise, _LONGEST_CLEARING_MS)
    last, breach, newest = None, None, 0
    for count, value in enumerate(values):
        if count > _VALUES_LOOKED_AT and (breach or value.time < newest - 2 * to_raise):
            break
        newest = max(newest, value.time)
        broken = rule.is_broken_by(value.value)
        if last is None or broken != rule.is_broken_by(last.value):
            if breach:
                break
            last = value
        if _spans(value, last, to_raise if broken else to_clear):
            if not broken:
                return None
            breach = value, last
    return breach


def _spans(first: SiteValue, last: SiteValue, milliseconds: float) -> bool:
    return 1.001 * (last.time - first.time) >= milliseconds  # a mote's minute may be a little short


def _fault(project: Project, rule: AlertRule) -> str | None:
    sites, channels = site_ids(project), dict.fromkeys([*channel_ids(project), *SENSOR_CHANNELS])
    if rule.site not in sites:
        known = f"Choose from {listed(sites)}." if sites else "Import the sites first."
        return f'there is no site "{rule.site}".\n{known}'
    if rule.channel not in channels:
        return f'there is no channel "{rule.channel}".\nChoose from {listed(channels)}.'
    return None


def _amount(value: float, channel: str) -> str:
    unit = SENSOR_CHANNELS[channel].unit if channel in SENSOR_CHANNELS else ""
    return f"{value:.5g} {unit}".rstrip()
