"""What billing fetches: the utility, its properties, and the facts that the engine prices."""
