"""Installed trees as others use them: records, work areas on top of them, and packs."""
