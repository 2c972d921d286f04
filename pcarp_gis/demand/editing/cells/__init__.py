"""Parse the cells of a user's table that give days, trucks, streams and parts of streets."""
