"""What is measured in each case, and against what."""
