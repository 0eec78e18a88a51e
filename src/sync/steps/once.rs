//! The stamps of a `OnceMap`'s values.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

use super::{Scope, Stamp, Steps, TableWatch, Tally, Write, in_drop, lock, sleep};
use crate::math::slot::Hash32;

/// What the cells of one map share.
#[derive(Default)]
pub(crate) struct OnceWatch {
    /// Those of the map's table, so that finding a cell and using it are one step.
    steps: OnceLock<Steps>,
    len: Tally,
}

#[derive(Default)]
pub(crate) struct CellWatch {
    scope: OnceLock<Scope>,
    /// A value with no stamp is as old as the map.
    value: OnceLock<Stamp>,
    last_failure: Mutex<Option<Stamp>>,
}

impl OnceWatch {
    pub(crate) fn link(&self, table: &TableWatch) {
        self.steps.get_or_init(|| table.steps.clone());
    }

    fn steps(&self) -> &Steps {
        self.steps.get().expect("linked when the map was made")
    }

    /// A cell does not know its key. But this is first asked in a step that has just found the cell.
    fn scope(&self, cell: &CellWatch) -> Scope {
        *cell.scope.get_or_init(|| self.steps().thread().scope)
    }

    /// Begins a step that finds or makes a cell, and may take its turn.
    pub(crate) fn find_cell(&self, hash: Hash32) -> Write {
        self.steps().write(hash.into())
    }

    /// Puts an initialiser after those that failed.
    pub(crate) fn take_turn(&self, cell: &CellWatch) {
        self.scope(cell);
        sleep::note_awake();
        let last_failure = lock(&cell.last_failure).clone();
        last_failure.inspect(Stamp::acquire);
    }

    /// Begins a step that finds or makes a cell, and may give it its value.
    pub(crate) fn set_key(&self, hash: Hash32) -> Write {
        self.steps().write_and_count(hash.into())
    }

    /// Begins a step that may give `cell` its value.
    pub(crate) fn set(&self, cell: &CellWatch) -> Write {
        self.steps().write_and_count(self.scope(cell))
    }

    /// Notes that this step has given `cell` its value. A value is counted before it can be found.
    pub(crate) fn publish(&self, cell: &CellWatch) {
        let [counted, found] = &self.set(cell).stamps;
        self.len.add(counted, 1);
        cell.value.get_or_init(|| found.clone());
    }

    /// Begins the step in which an initialiser gives up its turn.
    pub(crate) fn give_up(&self, cell: &CellWatch) {
        in_drop(|| {
            let write = self.steps().write(self.scope(cell));
            *lock(&cell.last_failure) = Some(write.stamps[0].clone());
        });
    }

    /// Begins the step in which a waiter looks again. Its first look is part of finding the cell.
    pub(crate) fn look(&self, cell: &CellWatch, has_slept: bool) {
        let scope = self.scope(cell);
        if has_slept {
            self.steps().step(scope, false);
        }
    }

    /// The map's `len`, as a step.
    pub(crate) fn len(&self, len: impl FnOnce() -> usize) -> usize {
        self.steps().read(Scope::All);
        // Relaxed, as in the map's counter.
        self.len.as_seen(len() as isize, Relaxed)
    }
}

impl CellWatch {
    /// Whether the cell has a value that has not reached this thread.
    pub(crate) fn is_missed(&self) -> bool {
        self.value.get().is_some_and(|stamp| !stamp.is_seen())
    }
}
