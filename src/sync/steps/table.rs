//! The stamps of a table's entries.

use std::collections::BTreeMap;
use std::ptr;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Acquire;

use super::{GATES, Scope, Stamp, Steps, Tally, Write, lock};
use crate::math::shape::Kind;
use crate::math::slot::Hash32;

/// An exclusive call may move or remove entries and leave this as it is, since every stamp here
/// happens before that call. If loom cannot see that, only shared calls can be misled.
pub(crate) struct TableWatch {
    pub(crate) steps: Steps,
    /// By the entry's address. An entry with no stamp is as old as the table.
    stamps: Mutex<BTreeMap<usize, Stamp>>,
    len: Tally,
}

impl TableWatch {
    pub(crate) fn new(kind: Kind) -> Self {
        Self {
            // An entry's number depends on every insert before it.
            steps: Steps::new(if kind == Kind::Numbered { 1 } else { GATES }),
            stamps: Mutex::default(),
            len: Tally::default(),
        }
    }

    /// Begins a step that may insert a key.
    pub(crate) fn insert(&self, hash: Hash32) -> Write {
        self.steps.write_and_count(hash.into())
    }

    /// Notes that `write` has published `entry`. An entry is counted after it can be found.
    pub(crate) fn publish<T>(&self, write: &Write, entry: &T) {
        let [found, counted] = &write.stamps;
        lock(&self.stamps).insert(ptr::from_ref(entry).addr(), found.clone());
        self.len.add(counted, 1);
    }

    /// Whether a published entry has reached this thread.
    pub(crate) fn sees<T>(&self, entry: &T) -> bool {
        let address = ptr::from_ref(entry).addr();
        let stamp = lock(&self.stamps).get(&address).cloned();
        stamp.is_none_or(|stamp| stamp.is_seen())
    }

    /// Begins a lookup. The result is `eq` for the entries that have reached this thread.
    pub(crate) fn lookup<T>(
        &self,
        hash: Hash32,
        mut eq: impl FnMut(&T) -> bool,
    ) -> impl FnMut(&T) -> bool {
        self.steps.read(hash.into());
        move |entry| self.sees(entry) && eq(entry)
    }

    /// A lookup that is not by hash, as a step.
    pub(crate) fn find<'a, T>(&self, find: impl FnOnce() -> Option<&'a T>) -> Option<&'a T> {
        self.steps.read(Scope::All);
        find().filter(|entry| self.sees(*entry))
    }

    /// The table's `len`, as a step.
    pub(crate) fn len(&self, len: impl FnOnce() -> usize) -> usize {
        self.steps.read(Scope::All);
        // Acquire, as in the table: whoever counts an entry can find it.
        self.len.as_seen(len() as isize, Acquire)
    }
}
