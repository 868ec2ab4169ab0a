"""The folder that ctenv installs externals into, and all that fills and empties it."""
