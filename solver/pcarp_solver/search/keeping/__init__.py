"""A search that starts from given rounds, or that must keep to pins."""
