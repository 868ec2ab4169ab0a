"""What packages, externals and settings are. Frozen data and pure functions; no I/O."""
