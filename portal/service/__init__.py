"""What a customer can do without phoning: one module for each errand."""
