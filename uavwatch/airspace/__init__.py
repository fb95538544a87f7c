"""Zones and the clearance from them."""
