"""The laboratory."""

from __future__ import annotations

year = 1
