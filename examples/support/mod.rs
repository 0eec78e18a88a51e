//! The parts of `word_count` that have nothing to do with the map.

pub mod options;
pub mod text;
