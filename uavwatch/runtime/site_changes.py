"""What a running watch can use of a site file that has changed, and what it says of the rest."""

from pathlib import Path

from uavwatch.alarms.actions import Action
from uavwatch.site.following import Version
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise
from uavwatch.support.errors import SiteError

REFUSED = "The changed site file is not in use"


def usable_part(version: Version, running: Site) -> tuple[Site | None, str]:
    """The site to go on with, if there is a new one, and a fault if that is not all that the file says."""
    site = version.site
    if site is None:
        return None, f"{REFUSED}: {version.error}"
    if not site.fed_sensors:
        return None, f"{REFUSED}: {version.path}: no sensor has a feed"
    if site.origin != running.origin:  # every place in the file is measured from it
        return None, f"{REFUSED}: the origin cannot change during a watch; stop the watch and start it again"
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
        return None, f"{REFUSED}: {cause}"


def taken_note(path: Path, before: Site, after: Site) -> Action:
    """The event log lists the changes themselves, but not where they came from."""
    old, new = ((site.recording.folder, site.recording.roll_minutes) for site in (before, after))
    later = "; the folder and length of recordings change with the next watch" * (old != new)
    return Action("note", text=f"{path.name} was changed on disk and has been taken up{later}")
