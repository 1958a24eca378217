//! A history becomes a risk model.
