"""The debrief: incidents and the report."""

from uavwatch.debrief.incidents import Incident
from uavwatch.debrief.report import write_report
from uavwatch.debrief.reviewing import Debrief, review
from uavwatch.debrief.spreadsheet import write_incidents

__all__ = ["Debrief", "Incident", "review", "write_incidents", "write_report"]
