//! The problem, for another solver.
