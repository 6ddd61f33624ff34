"""Customers' logins."""
