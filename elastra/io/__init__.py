"""Case files, mesh readers, set-up across ranks, and the store."""
