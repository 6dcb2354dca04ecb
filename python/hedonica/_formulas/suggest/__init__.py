"""Chooses the roles and a formula from the columns of a table."""
