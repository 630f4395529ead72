"""What a system is, and how a schedule of them is checked and run."""
