"""Finds out which files a program read, and where it looked for them in vain."""
