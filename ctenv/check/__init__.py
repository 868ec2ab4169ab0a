"""Looks for faults that do not stop a build. Nothing here writes to the installation."""
