"""The default protocol: ask, hold, make room, confirm. `docs/protocol.md` tells it in full."""
