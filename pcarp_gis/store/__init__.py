"""The plan folder: writing it safely, and reading it back."""
