"""A folder for each scheme and each feature, and the schedules that put them in order."""
