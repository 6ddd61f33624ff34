"""A utility and its tariff as a YAML file."""
