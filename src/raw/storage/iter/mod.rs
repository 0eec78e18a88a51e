//! Lists the published handles, in runs that lie side by side in memory.
//!
//! A block's counts vouch for most of its handles. An insert that is running, or has lost a race,
//! leaves the later ones of its block in doubt, and the index has the last word on those. So the
//! list has every entry that a lookup could find when it began.
//!
//! [`runs`] goes through the blocks, and looks each doubtful handle up by its stored hash. For a
//! table that stores no hashes, [`doubts`] decides them at the end.

mod doubts;
mod runs;

pub(crate) use runs::{Run, Runs, snapshot};
