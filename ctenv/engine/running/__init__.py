"""Carries out one step at a time, within the slots that a run has."""
