"""The fallback: what chains of moves cannot do, the agents solve as a constraint problem.

`docs/fallback.md` tells it in full.
"""
