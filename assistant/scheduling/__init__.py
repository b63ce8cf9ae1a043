"""The rules that `plan` and a person's own agent share."""
