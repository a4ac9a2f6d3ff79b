//! Bytes to text with places: digests, encodings, line ends and diagnostics.
//! Every reader goes through this module.

mod decode;
mod digest;
mod problem;
mod suggest;
mod text;

pub use decode::CodePage;
pub use digest::{Digest, Digester};
pub use problem::{Problem, Problems};
pub use suggest::closest;
pub use text::{Origin, Place, RawFile, Text};
