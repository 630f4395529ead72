"""Relief for the stiffness of simplices, by sharing strain among the cells at each node."""
