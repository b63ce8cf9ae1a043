"""A person's database: its tables, its transactions and its migrations."""
