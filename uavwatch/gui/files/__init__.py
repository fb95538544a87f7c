"""Opening logs and sites, and exporting reports, tables and pictures."""
