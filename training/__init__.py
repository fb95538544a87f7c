"""Training the adaptive forecast's network, on generated flights alone."""
