//! Whether a given portfolio is optimal.
