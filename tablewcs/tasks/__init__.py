"""The jobs behind the commands, from files to files or reports."""
