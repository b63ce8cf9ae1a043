"""Implements the default protocol: ask, hold, make room, confirm.

`docs/concepts/protocol.md` describes it in full.
"""
