"""This package formats text for messages, pages and the terminal.

It loads no large library, so that `--help` is fast.
"""
