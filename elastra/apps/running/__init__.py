"""From a case to a finished store: the schedule, the time loop, and the ranks that run it."""
