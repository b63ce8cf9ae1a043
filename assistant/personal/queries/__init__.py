"""What a person asks for that only reads."""
