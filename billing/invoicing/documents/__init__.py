"""Makes documents of drafts: numbered, sealed and booked."""
