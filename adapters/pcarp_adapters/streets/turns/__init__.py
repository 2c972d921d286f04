"""This package decides which turns a truck may take, by the shape of a junction and by its signs."""
