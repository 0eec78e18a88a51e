//! Goes through the blocks of a chain, in order.

use std::ops::Range;
use std::ptr;

use super::doubts::{Doubts, overlap};
use crate::math::slot::{FIRST_HANDLE, Handle};
use crate::raw::storage::cells::Segment;
use crate::raw::storage::chain::Chain;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::handles::Stack;

/// Published handles of one segment. Whoever gets it has synchronised with their publication.
#[derive(Clone)]
pub(crate) struct Run {
    pub(crate) segment: Segment,
    pub(crate) handles: Range<Handle>,
}

/// It has no lifetime, so that an iterator can hold it beside the table.
#[derive(Clone)]
pub(crate) struct Runs {
    /// Where to look a handle up.
    root: *const Generation,
    /// Null if no handle had come back when the list began.
    free_list: *const Stack,
    /// The next block. Null if there is none.
    generation: *const Generation,
    block: usize,
    /// The handles that no block has been asked about. Those taken since the start are left out.
    rest: Range<Handle>,
    /// Handles of `generation` to look up by their stored hashes.
    doubtful: Range<Handle>,
    /// The doubtful handles of a table that stores no hashes.
    doubts: Doubts,
}

impl Runs {
    #[inline]
    pub(crate) fn new(chain: &Chain) -> Self {
        let root = chain.root();
        let last = root.and_then(|_| chain.last_taken());
        Self {
            root: root.map_or(ptr::null(), ptr::from_ref),
            free_list: chain.free_list.stack().map_or(ptr::null(), ptr::from_ref),
            generation: chain.first().map_or(ptr::null(), ptr::from_ref),
            block: 0,
            rest: FIRST_HANDLE..last.map_or(FIRST_HANDLE, |(_, last)| last.handle + 1),
            doubtful: 0..0,
            doubts: Doubts::new(),
        }
    }

    /// At least as many as the handles still to come.
    pub(crate) fn upper_bound(&self) -> usize {
        self.rest.len() + self.doubtful.len() + self.doubts.upper_bound()
    }

    /// The next run, which is not empty.
    ///
    /// # Safety
    /// The chain is alive, and its indexes and supplies have changed only as a shared table's do.
    pub(crate) unsafe fn next(&mut self) -> Option<Run> {
        // SAFETY: the chain is alive.
        let (root, mut generation) = unsafe { (self.root.as_ref()?, self.generation.as_ref()?) };
        let handles = loop {
            let published = |&handle: &Handle| {
                // SAFETY: a generation knows the handles of its blocks, and only a table that stores
                // hashes has any here.
                let hash = unsafe { generation.stored_hash(handle) };
                root.position_of(hash, handle).is_some()
            };
            if let Some(handle) = self.doubtful.find(published) {
                break handle..handle + 1;
            }
            if self.rest.is_empty() {
                // SAFETY: the chain is alive.
                let free_list = unsafe { self.free_list.as_ref() };
                break self.doubts.next(root, free_list)?;
            }
            let Some(block) = generation.supply.block(self.block) else {
                generation = generation.next().expect("it reaches the last handle taken");
                self.generation = generation;
                self.block = generation.supply.locate(self.rest.start);
                continue;
            };
            let (sure, doubtful) = block.survey();
            let (sure, doubtful) = (overlap(&sure, &self.rest), overlap(&doubtful, &self.rest));
            self.block += 1;
            self.rest.start = block.end.max(self.rest.start);
            if generation.stores_hashes() {
                self.doubtful = doubtful;
            } else if self.doubts.note(doubtful.clone()).is_err() {
                self.doubts.note_all(doubtful.start..self.rest.end);
                self.rest.start = self.rest.end;
            }
            if !sure.is_empty() {
                break sure;
            }
        };
        // SAFETY: the handles are this generation's.
        let segment = unsafe { generation.arena.segment(handles.start) };
        Some(Run { segment, handles })
    }

    /// Gives away the later half of what is left, if there is enough.
    #[cfg(any(feature = "rayon", test))]
    pub(crate) fn split(&mut self) -> Option<Self> {
        (self.rest.len() >= 2).then(|| {
            let middle = self.rest.start + self.rest.len() as Handle / 2;
            let end = std::mem::replace(&mut self.rest.end, middle);
            Self {
                rest: middle..end,
                doubtful: 0..0,
                doubts: Doubts::new(),
                ..*self
            }
        })
    }
}

/// Every run, and the number of handles in them. Runs that touch are joined, so there are about as
/// many as there are threads, however many entries there are.
pub(crate) fn snapshot(chain: &Chain) -> (Vec<Run>, usize) {
    let (mut runs, mut all, mut len) = (Runs::new(chain), Vec::<Run>::new(), 0);
    all.reserve(runs.upper_bound().min(16));
    // SAFETY: the chain is borrowed.
    while let Some(run) = unsafe { runs.next() } {
        len += run.handles.len();
        // A segment starts at a power of two.
        let may_start_segment = run.handles.start.is_power_of_two();
        match all.last_mut() {
            Some(last) if last.handles.end == run.handles.start && !may_start_segment => {
                last.handles.end = run.handles.end;
            }
            _ => all.push(run),
        }
    }
    (all, len)
}
