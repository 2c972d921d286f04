"""What the tags of one way or node mean for a truck."""
