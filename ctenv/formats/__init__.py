"""Readers that turn the files of a package, whatever their format, into one description."""
