"""What the measurements on real towns share."""
