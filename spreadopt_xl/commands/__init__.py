"""The commands of `spreadopt`. Each module lists its own in COMMANDS."""
