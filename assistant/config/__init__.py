"""Reads settings files: `team.toml`, and the keys that a person's own file shares with it."""
