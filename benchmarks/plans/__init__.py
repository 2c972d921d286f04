"""These modules support the measurements on real towns."""
