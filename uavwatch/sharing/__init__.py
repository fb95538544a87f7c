"""Sending the picture on to other systems."""
