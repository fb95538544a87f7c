"""The site as a document that is edited and saved."""
