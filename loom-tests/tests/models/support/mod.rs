//! What the models are written with.

pub mod maps;
mod race;
mod value;

pub use race::{Bound, Race};
pub use value::Value;
