"""Reading and writing logs and tables."""
