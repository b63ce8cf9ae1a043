"""The commands of a person's own assistant."""
