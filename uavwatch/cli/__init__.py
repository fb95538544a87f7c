"""The uavwatch command."""
