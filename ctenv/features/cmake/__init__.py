"""Packages that are handed over to CMake."""
