"""The Alarms panel, and the sounds."""
