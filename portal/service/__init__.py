"""Self-service. Each errand goes ask, check, receipt."""
