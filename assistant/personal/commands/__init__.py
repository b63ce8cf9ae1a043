"""What a person asks for that changes something."""
