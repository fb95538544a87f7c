"""Settings, presets, the local frame and site files."""
