"""What a user is told of a run: its progress, and its tests' verdicts."""
