"""Solves, as a distributed constraint problem, the requests that chains of moves cannot place.

`docs/concepts/fallback.md` describes it in full.
"""
