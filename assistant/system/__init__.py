"""The operating system: its clock, its files, its keyring and its memory."""
