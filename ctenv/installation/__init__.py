"""An installation on disk: its settings, its lock, the files it owns, its removal."""
