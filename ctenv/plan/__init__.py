"""Turns a project into units and steps. Nothing here runs a program or writes a file."""
