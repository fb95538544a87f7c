from uavwatch.intake.intake import Intake, declined_of
from uavwatch.intake.report import Reports


def through_intake(site, reports, arrival=0.0, sensor="s"):
    """The detections and the declined counts of one step's reports."""
    batch = Reports.of(reports, sensor, [arrival] * len(reports))
    return Intake(site, "feed").take(batch).detections, declined_of(batch)
