//! A key's *path*: its probe sequence up to the first seal, then its path in the next generation.
//!
//! While a table is shared, only a free slot changes, so every thread walks the same path.

use super::generation::Generation;
use crate::math::probe::Probe;
use crate::math::slot::{EMPTY, Handle, Hash32, SEALED, TOMBSTONE};

/// A place on a path.
pub(crate) struct Position<'a, T> {
    pub(crate) generation: &'a Generation<T>,
    /// Always within the index of `generation`.
    probe: Probe,
}

/// Where a walk gives up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Until {
    /// At the end of the path.
    Empty,
    /// At the first slot that an insert may fill: an empty one, or a tombstone.
    Free,
}

impl<T> Generation<T> {
    /// The start of a key's path.
    #[inline]
    pub(crate) fn start(&self, hash: Hash32) -> Position<'_, T> {
        Position {
            generation: self,
            probe: Probe::first(hash.home(self.index.len())),
        }
    }

    /// Where `handle` lies on the path of `hash`, if it does.
    pub(crate) fn position_of(&self, hash: Hash32, handle: Handle) -> Option<Position<'_, T>> {
        let mut position = self.start(hash);
        position.seek(hash, Until::Empty, |_, other| other == handle)?;
        Some(position)
    }
}

impl<'a, T> Position<'a, T> {
    #[inline]
    pub(crate) fn slot(&self) -> usize {
        self.probe.slot()
    }

    /// The position in this generation's probe sequence, from 1.
    pub(crate) fn count(&self) -> usize {
        self.probe.count()
    }

    /// Walks to the first filled slot that `accept`s, and returns its handle. `accept` sees only
    /// handles whose tag matches, with the generation that holds them.
    ///
    /// Lookups, inserts and migration all come down to this loop. It ends because an index has more
    /// slots than it has handles and tombstones.
    #[inline(always)]
    pub(crate) fn seek(
        &mut self,
        hash: Hash32,
        until: Until,
        mut accept: impl FnMut(&'a Generation<T>, Handle) -> bool,
    ) -> Option<Handle> {
        loop {
            let index = self.generation.index;
            let tag = index.encoding.tag(hash);
            loop {
                // SAFETY: a probe starts and stays below the size that it is given.
                let word = unsafe { index.load_unchecked(self.probe.slot()) };
                if word <= SEALED {
                    if word == EMPTY {
                        return None;
                    }
                    break;
                }
                if until == Until::Free && word == TOMBSTONE {
                    return None;
                }
                let candidate = tag.handle(word);
                if candidate.is_some_and(|handle| accept(self.generation, handle)) {
                    return candidate;
                }
                self.probe.advance(index.len());
            }
            let next = self.generation.next();
            *self = next.expect("a seal follows the link").start(hash);
        }
    }
}
