"""Signal temporal logic: syntax, parser and robustness."""
