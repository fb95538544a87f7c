"""The Sensors panel and its dialog."""
