"""A person's database: its tables, queries, transactions and migrations. All SQL is here."""
