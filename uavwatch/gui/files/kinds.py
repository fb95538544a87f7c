"""The files that the dialogs offer."""

LOG_FILES = "Logs and recordings (*.mcap *.csv *.tsv *.txt *.jsonl *.json *.nmea *.tlog *.log)"
