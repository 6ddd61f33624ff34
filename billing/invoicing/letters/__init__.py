"""Letters that are no bills: what each says, and mailing them to many."""
