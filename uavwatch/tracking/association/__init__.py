"""Which reports belong to which drone."""
