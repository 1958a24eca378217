//! Generators and analysis.
