"""Joins descriptions, externals and compilers into one checked project."""
