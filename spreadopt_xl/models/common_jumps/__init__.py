"""The futures of Crosby (2006): Brownian factors, random rates, and jumps that two share."""
