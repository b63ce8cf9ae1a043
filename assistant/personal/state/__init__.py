"""One database transaction, and the calendar and meetings as it sees them."""
