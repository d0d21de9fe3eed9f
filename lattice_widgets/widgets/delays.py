"""The one time delay that the page shows: Δt, counted from the first listed image to arrive."""

from __future__ import annotations

MEANING = "Time delay after the first image to arrive"
