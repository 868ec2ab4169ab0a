"""Reads Fortran sources for the modules that they make and use. Nothing here touches a file."""
