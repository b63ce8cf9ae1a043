"""A folder of calendars, and the model of it that the agents negotiate over."""
