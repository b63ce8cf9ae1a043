"""Carries out `plan`, which runs a whole team's agents in one process on a folder of calendars."""
