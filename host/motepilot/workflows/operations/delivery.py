"""Sending a message through Apprise. Its URLs hold secrets, so nothing here ever shows one."""

import hashlib
import logging
from pathlib import Path
from typing import TYPE_CHECKING

from motepilot.errors import InputError
from motepilot.store.operations.alert_files import URLS_FILE, Notification, append_url, load_urls

if TYPE_CHECKING:
    from apprise import Apprise

_HOW_TO_WRITE_ONE = (
    "Write it as Apprise does, such as mailtos://USER:PASSWORD@example.org, ntfys://TOPIC or "
    "jsons://HOST/PATH for a webhook."
)


def digest(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:12]


def describe(number: int, url: str) -> str:
    """How a destination is named to the user."""
    scheme, separator, _ = url.partition("://")
    return f"destination {number}" + (f" ({scheme})" if separator and scheme.isalnum() else "")


def _check_url(url: str, place: str) -> None:
    if len(url.split()) != 1 or not _notifier(url):
        raise InputError(f"{place} is not a URL that Apprise knows.\n{_HOW_TO_WRITE_ONE}")


def add_url(folder: Path, url: str) -> None:
    _check_url(url, "What was entered")
    if url not in load_urls(folder):
        append_url(folder, url)


def check_urls(folder: Path) -> None:
    for number, url in enumerate(load_urls(folder), start=1):
        _check_url(url, f"{folder / URLS_FILE}, {describe(number, url)},")


def send(url: str, notification: Notification) -> bool:
    """Returns whether the service took it."""
    from apprise import NotifyFormat, NotifyType

    kind = NotifyType.FAILURE if notification.raised else NotifyType.SUCCESS
    notifier = _notifier(url)
    return bool(
        notifier.notify(notification.body, notification.title, kind, body_format=NotifyFormat.TEXT)
    )


def _notifier(url: str) -> "Apprise":
    from apprise import Apprise, AppriseAsset  # only a collector that has something to say loads it

    logger = logging.getLogger("apprise")  # its messages may quote the URL
    logger.propagate, logger.handlers = False, [logging.NullHandler()]
    notifier = Apprise(asset=AppriseAsset(app_id="Motepilot", app_desc="Motepilot"))
    notifier.add([url])
    return notifier
