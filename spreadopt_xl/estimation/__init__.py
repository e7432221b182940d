"""History in, parameters out. Everything here takes clean float arrays, oldest first."""
