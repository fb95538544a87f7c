"""Drawing, renaming and deleting masks."""
