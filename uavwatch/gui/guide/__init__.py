"""Setting a site up step by step, and checking that it is ready."""
