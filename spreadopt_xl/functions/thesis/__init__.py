"""The VBA functions of Gkinis (2003), under their own names and with their own arguments."""

CATEGORY = "The thesis's VBA"
