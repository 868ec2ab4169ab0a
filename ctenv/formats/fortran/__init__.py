"""Reads Fortran sources, for the layouts that need no description and for the build."""
