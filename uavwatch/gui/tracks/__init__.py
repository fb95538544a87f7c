"""The list of tracks, and the drones' cards."""
