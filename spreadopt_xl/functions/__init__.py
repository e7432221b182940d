"""The worksheet functions, by family."""
