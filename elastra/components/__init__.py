"""What is simulated: the case, its mesh and materials, and the fields that all schemes share."""
