"""Tables with their world columns, as Arrow data and as files."""
