"""Reading the person's calendars in, and writing what was agreed back to them."""
