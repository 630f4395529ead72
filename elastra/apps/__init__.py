"""What users run: the driver, the commands, the terminal UI, analysis and verification."""
