"""A round as people read it: numbered steps, with their lines and places."""
