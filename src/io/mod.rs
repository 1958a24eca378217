//! Readers and writers, and the words and records that every front end shares.

pub(crate) mod atomic;
pub mod export;
mod graph;
mod load;
mod model_file;
mod orlib;
mod record;
pub mod report;
pub(crate) mod source;
mod table;
pub(crate) mod text;
pub(crate) mod values;
mod wide_csv;

pub use graph::{GraphInput, parse_graph, read_graph};
pub use load::{Input, Kind, ReadOptions, parse_model, read_model};
pub use model_file::{save_model, write_model};
pub use record::Record;
pub use values::KList;
