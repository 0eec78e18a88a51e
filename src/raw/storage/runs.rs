//! Lists the published handles, in runs that lie side by side in memory.
//!
//! A block's counts vouch for most of its handles. An insert that is running, or has lost a race,
//! leaves the later ones of its block in doubt, and the index has the last word on those. So the
//! list has every entry that a lookup could find when it began.

use std::ops::Range;
use std::ptr;

use super::arena::Segment;
use super::chain::Chain;
use super::generation::Generation;
use crate::math::plan::Kind;
use crate::math::slot::{FIRST_HANDLE, Handle};

/// Published handles of one segment. Whoever gets it has synchronised with their publication.
pub(crate) struct Run<T> {
    pub(crate) segment: Segment<T>,
    pub(crate) handles: Range<Handle>,
}

/// It has no lifetime, so that an iterator can hold it beside the table.
pub(crate) struct Runs<T> {
    /// Where to look a handle up.
    root: *const Generation<T>,
    /// The next block. Null if there is none.
    generation: *const Generation<T>,
    block: usize,
    /// The handles that no block has been asked about. Those taken since the start are left out.
    rest: Range<Handle>,
    /// Handles of `generation` to look up by their stored hashes.
    doubtful: Range<Handle>,
    /// Without stored hashes, all doubts are settled at the end, in one scan of the index.
    deferred: Vec<Range<Handle>>,
    scanned: usize,
}

impl<T> Clone for Runs<T> {
    fn clone(&self) -> Self {
        Self {
            rest: self.rest.clone(),
            doubtful: self.doubtful.clone(),
            deferred: self.deferred.clone(),
            ..*self
        }
    }
}

impl<T> Runs<T> {
    #[inline]
    pub(crate) fn new(chain: &Chain<T>) -> Self {
        let root = chain.root();
        let last = root.and_then(|_| chain.last_taken());
        Self {
            root: root.map_or(ptr::null(), ptr::from_ref),
            generation: chain.first().map_or(ptr::null(), ptr::from_ref),
            block: 0,
            rest: FIRST_HANDLE..last.map_or(FIRST_HANDLE, |(_, last)| last + 1),
            doubtful: 0..0,
            deferred: Vec::new(),
            scanned: 0,
        }
    }

    /// At least as many as the handles still to come.
    pub(crate) fn upper_bound(&self) -> usize {
        let deferred = self.deferred.iter().map(Range::len).sum::<usize>();
        self.rest.len() + self.doubtful.len() + deferred
    }

    /// The next run, which is not empty.
    ///
    /// # Safety
    /// The chain is alive, and its indexes and supplies have changed only as a shared table's do.
    #[inline(never)]
    pub(crate) unsafe fn next(&mut self) -> Option<Run<T>> {
        // SAFETY: the chain is alive.
        let (root, mut generation) = unsafe { (self.root.as_ref()?, self.generation.as_ref()?) };
        let handles = loop {
            let published = |&handle: &Handle| {
                // SAFETY: a generation knows the handles of its blocks.
                let hash = unsafe { generation.stored_hash(handle) };
                hash.is_some_and(|hash| root.position_of(hash, handle).is_some())
            };
            if let Some(handle) = self.doubtful.find(published) {
                break handle..handle + 1;
            }
            if self.rest.is_empty() {
                let handle = self.scan(root)?;
                break handle..handle + 1;
            }
            let Some(block) = generation.supply.block(self.block) else {
                generation = generation.next().expect("it reaches the last handle taken");
                self.generation = generation;
                self.block = generation.supply.locate(self.rest.start);
                continue;
            };
            let (sure, doubtful) = block.survey();
            let (sure, doubtful) = (self.clip(sure), self.clip(doubtful));
            self.block += 1;
            self.rest.start = block.end.max(self.rest.start);
            if generation.kind != Kind::Fixed {
                self.doubtful = doubtful;
            } else if !doubtful.is_empty() {
                self.deferred.push(doubtful);
            }
            if !sure.is_empty() {
                break sure;
            }
        };
        // SAFETY: the handles are this generation's.
        let segment = unsafe { generation.arena.segment(handles.start) };
        Some(Run { segment, handles })
    }

    fn clip(&self, handles: Range<Handle>) -> Range<Handle> {
        handles.start.max(self.rest.start)..handles.end.min(self.rest.end)
    }

    /// The next handle in the index that was deferred.
    fn scan(&mut self, root: &Generation<T>) -> Option<Handle> {
        let span = self.deferred.first()?.start..self.deferred.last()?.end;
        while self.scanned < root.index.len() {
            let word = root.index.load(self.scanned);
            self.scanned += 1;
            // The words that are not filled fall short of every handle.
            let handle = root.index.encoding.handle_bits(word);
            if span.contains(&handle) {
                let after = self.deferred.partition_point(|range| range.end <= handle);
                if self.deferred[after].contains(&handle) {
                    return Some(handle);
                }
            }
        }
        None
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
                deferred: Vec::new(),
                ..*self
            }
        })
    }
}
