"""Whether a site is ready to be relied on. What is not known is never called fine."""
