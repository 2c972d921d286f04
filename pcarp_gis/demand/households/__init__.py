"""Where the households are, from the user's addresses or estimated from the map."""
