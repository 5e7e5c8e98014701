"""How nearest centres are found."""
