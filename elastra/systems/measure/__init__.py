"""Systems that measure the state: geometry, stress, stability and totals."""
