"""The programs that call the functions from cells."""
