"""The makes that must run before a package can be read."""
