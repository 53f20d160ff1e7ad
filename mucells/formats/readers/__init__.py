"""One reader for each tracker's own format, and for each container of tables."""
