"""What residents are told."""
