"""What a running watch can use of a site file that has changed, and what it says of the rest."""

from pathlib import Path

from uavwatch.alarms.actions import Action
from uavwatch.site.following import Version
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError


def usable_part(version: Version, running: Site) -> tuple[Site | None, str]:
    """The site to go on with, if there is a new one, and a fault if that is not all that the file says."""
    site, refused = version.site, "The changed site file is not in use"
    if site is None:
        return None, f"{refused}: {version.error}"
    if not site.fed_sensors:
        return None, f"{refused}: {version.path}: no sensor has a feed"
    if site.origin != running.origin:  # every place in the file is measured from it
        return None, f"{refused}: the origin cannot change during a watch; stop the watch and start it again"
    if site.can_replace(running):
        return site, ""
    changed = {
        "period": site.period != running.period,
        "turn rates": site.filter.turn_rates != running.filter.turn_rates,
    }
    fixed = " and the ".join(name for name, differs in changed.items() if differs)
    cause = f"the {fixed} cannot change during a watch; stop the watch and start it again"
    turning = site.filter.model_copy(update={"turn_rates": running.filter.turn_rates})
    try:
        return revise(site, period=running.period, filter=turning), f"The site file is only partly in use: {cause}"
    except SiteError:
        return None, f"{refused}: {cause}"


def taken_note(path: Path, before: Site, after: Site) -> Action:
    """The event log lists the changes themselves, but not where they came from."""
    later = "; its recording settings apply from the next watch" * (before.recording != after.recording)
    return Action("note", text=f"{path.name} was changed on disk and has been taken up{later}")
