"""The control room's database: readings come from a query, and the published forecast goes to a table."""
