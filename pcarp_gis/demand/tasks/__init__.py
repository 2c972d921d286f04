"""The passes that a street needs, and how much each collects."""
