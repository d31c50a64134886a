//! Internal to versia-node, and without I/O: reads CSV and XLSX files as records, and infers definitions from them.
//!
//! A file becomes a sheet of cells, whatever its format. A [`Table`] ties the sheet's columns to the fields of a
//! definition, and judges each column as a whole. What can be read two ways is refused, unless [`Options`] settle it.

#![warn(missing_docs)]

mod dates;
mod delimited;
pub mod export;
mod header;
mod infer;
mod numbers;
mod options;
mod outline;
mod sheet;
mod table;
#[cfg(test)]
mod tests;
mod values;
mod workbook;

pub use infer::infer;
pub use options::Options;
pub use outline::{FieldOutline, Kind, Outline};
pub use sheet::{MAX_FILE_BYTES, MAX_ROWS, Refusal};
pub use table::{Entry, Table};
