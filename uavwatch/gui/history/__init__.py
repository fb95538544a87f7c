"""The History window. It has a process of its own, so that nothing it does can hold up a watch."""
