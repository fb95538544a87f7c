"""Every flight in a folder of recordings. A search of an index that is up to date loads neither numpy nor Qt."""
