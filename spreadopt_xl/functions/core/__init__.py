"""How a declaration becomes a function: reading values, checking them and broadcasting."""
