//! The numbers that describe one generation of a table.

use std::ops::Range;

use super::slot::Handle;

/// What a table is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// It has one generation, and stores no hashes.
    Fixed,
    /// It stores each entry's hash, so that growth runs no user code.
    Growing,
    /// It grows, and its handles are shown to users, so few go unused and none is skipped.
    Numbered,
}

/// Which handles a generation has, and how many slots and lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// It adds the handles `start..end`. `start` is a power of two, so no two generations share an
    /// octave of handles.
    pub(crate) start: Handle,
    pub(crate) end: Handle,
    /// How many handles this generation and the earlier ones have together.
    pub(crate) capacity: u32,
    /// The prime size of its index.
    pub(crate) slots: u32,
    /// How many threads can take its handles without sharing a block. It is a power of two.
    pub(crate) lanes: u32,
}

impl Shape {
    pub(crate) fn handles(self) -> Range<Handle> {
        self.start..self.end
    }

    /// How many handles this generation adds.
    pub(crate) fn added(self) -> u32 {
        self.end - self.start
    }

    /// How many handles the earlier generations have.
    pub(crate) fn inherited(self) -> u32 {
        self.capacity - self.added()
    }
}
