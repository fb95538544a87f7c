"""What the operator edits and saves: the site, and the notes on a log."""
