//! Readers and writers, and the words and records that every front end shares.

pub(crate) mod atomic;
mod dates;
mod decimal;
mod decode;
pub mod export;
mod graph;
pub(crate) mod grid;
mod history;
mod limits;
mod load;
mod loadings;
mod matrix;
mod model_file;
pub(crate) mod options;
mod orlib;
pub(crate) mod record;
pub mod report;
pub(crate) mod source;
pub(crate) mod text;
mod unpack;
pub(crate) mod values;

pub use graph::{GraphInput, parse_graph, read_graph};
pub use grid::Frame;
pub use load::{Input, frame_model, parse_model, read_model};
pub use model_file::{save_model, write_model};
pub use options::{DateOrder, Decimal, Kind, Missing, ReadOptions, Units};
pub use record::Record;
pub use values::KList;

/// The start of a note about doubtful data.
pub(crate) const WARNING: &str = "warning: ";
