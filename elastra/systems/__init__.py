"""Behaviour: one system a file, and the schedule that orders them."""
