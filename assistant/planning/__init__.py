"""`plan`: a whole team's agents, run in one process on a folder of calendars."""
