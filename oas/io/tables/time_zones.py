"""Dates that carry time zones, as readings of the one clock that a plan has."""

from collections import Counter
from collections.abc import Collection
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from oas.io.tables.findings import Findings


def common_zone(dates: Collection[datetime], start: datetime, findings: Findings) -> tzinfo | None:
    """Return the zone to which dates must be converted, or None if they are all on one clock.

    That zone is the one of the plan's `start` if it has one, and else the commonest. Dates without
    a zone are on the shop's clock already. A notice says what was done.
    """
    zones = Counter(date.tzinfo for date in dates if date.tzinfo)
    if not zones:
        return None
    if _on_one_clock([date for date in (start, *dates) if date.tzinfo]):
        findings.notice(
            "time-zone", "time zones are ignored: every time is taken as the shop's clock"
        )
        return None
    zone = start.tzinfo or zones.most_common(1)[0][0]
    findings.notice(
        "time-zone",
        f"times in other zones are converted to {zone}, which is taken as the shop's clock",
    )
    return zone


def _on_one_clock(dates: list[datetime]) -> bool:
    """Say whether the offsets are equal, or differ only as some place's summer time does."""
    offsets = sorted({date.utcoffset() or timedelta() for date in dates})
    if len(offsets) == 1:
        return True
    return offsets[-1] - offsets[0] <= timedelta(hours=1) and any(
        all(date.astimezone(place).utcoffset() == date.utcoffset() for date in dates)
        for place in map(ZoneInfo, available_timezones())
    )
