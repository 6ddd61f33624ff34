"""Keeping an installation running: the schedule, health, backup and anonymising."""
