"""What the portal works out for a customer: forecast, use, cooling, and why a bill changed."""
