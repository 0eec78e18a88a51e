//! Lists the published handles, in runs that lie side by side in memory.
//!
//! A block's counts vouch for most of its handles. An insert that is running, or has lost a race,
//! leaves the later ones of its block in doubt, and the index has the last word on those. So the
//! list has every entry that a lookup could find when it began.

use std::ops::Range;
use std::ptr;

use super::arena::Segment;
use super::block::Block;
use super::chain::Chain;
use super::generation::Generation;
use super::index::PAGE;
use super::spares::Pool;
use crate::math::slot::{FIRST_HANDLE, Handle};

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
    spares: *const Pool,
    /// The next block. Null if there is none.
    generation: *const Generation,
    block: usize,
    /// The handles that no block has been asked about. Those taken since the start are left out.
    rest: Range<Handle>,
    /// Handles of `generation` to look up by their stored hashes.
    doubtful: Range<Handle>,
    /// Without stored hashes, doubts wait until the end, and are then replaced by what is published.
    deferred: Vec<Range<Handle>>,
    settled: bool,
}

impl Runs {
    #[inline]
    pub(crate) fn new(chain: &Chain) -> Self {
        let root = chain.root();
        let last = root.and_then(|_| chain.last_taken());
        Self {
            root: root.map_or(ptr::null(), ptr::from_ref),
            spares: chain.spares.pool().map_or(ptr::null(), ptr::from_ref),
            generation: chain.first().map_or(ptr::null(), ptr::from_ref),
            block: 0,
            rest: FIRST_HANDLE..last.map_or(FIRST_HANDLE, |(_, last)| last.handle + 1),
            doubtful: 0..0,
            deferred: Vec::new(),
            settled: false,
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
                if !self.settled && !self.deferred.is_empty() {
                    // SAFETY: the chain is alive.
                    let spares = unsafe { self.spares.as_ref() };
                    self.deferred = published_among(root, spares, &self.deferred);
                    self.settled = true;
                }
                break self.deferred.pop()?;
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

impl Chain {
    /// Every run, and the number of handles in them. Runs that touch are joined, so there are about
    /// as many as there are threads, however many entries there are.
    pub(crate) fn snapshot(&self) -> (Vec<Run>, usize) {
        let (mut runs, mut all, mut len) = (Runs::new(self), Vec::<Run>::new(), 0);
        all.reserve(runs.upper_bound().min(16));
        // SAFETY: the chain is borrowed.
        while let Some(run) = unsafe { runs.next() } {
            len += run.handles.len();
            match all.last_mut() {
                // A segment starts at a power of two.
                Some(last)
                    if last.handles.end == run.handles.start
                        && !run.handles.start.is_power_of_two() =>
                {
                    last.handles.end = run.handles.end;
                }
                _ => all.push(run),
            }
        }
        (all, len)
    }
}

fn overlap(left: &Range<Handle>, right: &Range<Handle>) -> Range<Handle> {
    left.start.max(right.start)..left.end.min(right.end)
}

/// The published handles among `doubts`, each of which lies in one block of a table that has one
/// generation and stores no hashes.
///
/// A handle that is not counted is spare, or held by a running insert. If a block's count and its
/// spares add up, then all the rest is published. Only while an insert stays in flight must the
/// index be scanned, so this tries again for about as long as a scan would take.
#[cold]
fn published_among(
    table: &Generation,
    pool: Option<&Pool>,
    doubts: &[Range<Handle>],
) -> Vec<Range<Handle>> {
    let supply = &table.supply;
    let block_of = |doubt: &Range<Handle>| {
        let block = supply.block(supply.locate(doubt.start));
        block.expect("the handle is this table's")
    };
    let (mut doubts, mut published) = (doubts.to_vec(), Vec::new());
    let mut budget = table.index.len() + PAGE;
    while budget >= PAGE && !doubts.is_empty() {
        // In this order. A handle leaves its pocket before it is counted, so none that is listed is
        // among those counted, and each of either kind lies below the end that is read last.
        let counts: Vec<_> = doubts.iter().map(block_of).map(Block::len).collect();
        let spares = pool.map_or(Vec::new(), Pool::list);
        budget = budget.saturating_sub(PAGE + doubts.len() + spares.len());
        let mut counts = counts.into_iter();
        doubts.retain(|doubt| {
            let (block, count) = (block_of(doubt), counts.next().expect("one for each"));
            let below = |end| spares.partition_point(|&spare| spare < end);
            let taken = block.start..block.taken_end();
            let holes = &spares[below(taken.start)..below(taken.end)];
            let known = count as usize + holes.len() == taken.len();
            let sure = if known { taken } else { block.survey().0 };
            let settled = known || sure.end >= doubt.end;
            let starts = [sure.start]
                .into_iter()
                .chain(holes.iter().map(|it| it + 1));
            let between = starts.zip(holes.iter().copied().chain([sure.end]));
            if settled {
                published.extend(between.map(|(start, end)| overlap(&(start..end), doubt)));
            }
            !settled
        });
    }
    if let Some(last) = doubts.last().map(|it| it.end) {
        let in_doubt = |handle: &Handle| {
            *handle < last
                && doubts[doubts.partition_point(|it| it.end <= *handle)].contains(handle)
        };
        let held = table.index.handles(0..table.index.len());
        published.extend(held.filter(in_doubt).map(|handle| handle..handle + 1));
    }
    published.retain(|run| !run.is_empty());
    published.sort_unstable_by_key(|run| std::cmp::Reverse(run.start));
    published
}
