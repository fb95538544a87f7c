"""The adaptive forecast: a small network that reads how a drone has been flying. docs/method.md describes it."""
