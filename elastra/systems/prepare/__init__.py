"""Systems that run once, on the undeformed mesh."""
