"""Systems that take the state from one time to the next."""
