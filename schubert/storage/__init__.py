"""Our own files: their encodings, their documents, and numbers as text. It may import `numeric`."""
