"""Gets a document to its reader, from the document's own copy alone."""
