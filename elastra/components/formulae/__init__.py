"""Mathematics that several systems share, written for one cell or node."""
