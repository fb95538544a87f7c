"""The one door: reports from feeds, logs and programs become detections, and each is accounted for."""
