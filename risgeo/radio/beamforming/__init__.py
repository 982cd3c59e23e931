"""The joint design of precoder and phases: its interface, and the solvers."""
