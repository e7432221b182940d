"""The commands of `spreadopt`. Each imports what it needs when it runs."""
