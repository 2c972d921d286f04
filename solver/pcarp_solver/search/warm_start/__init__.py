"""Starting from today's rounds and pins, and keeping as much of them as pays."""
