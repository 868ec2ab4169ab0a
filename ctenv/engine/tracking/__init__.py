"""What every step saw when it last ran, and whether that still holds."""
