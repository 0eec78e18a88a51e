//! Decides the doubtful handles of a table that has one generation and stores no hashes.
//!
//! A handle that is not counted is on the free list, or is held by a running insert. If a block's
//! count and its freed handles add up, then all the rest is published. Only while an insert stays
//! in flight, or where memory is refused, must the index be scanned. That needs no memory.

use std::cmp::Reverse;
use std::ops::Range;

use crate::math::slot::Handle;
use crate::raw::memory::Refused;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::handles::{Block, Stack};

/// One try at the counts takes about as long as a scan of this many slots, and one more for each run.
const TRY_COST: usize = 1024;

#[derive(Clone)]
pub(super) struct Doubts {
    /// Handles in doubt, in order. Each range lies in one block.
    noted: Vec<Range<Handle>>,
    /// Later ones, which there was no memory to tell apart.
    unnoted: Range<Handle>,
    /// Handles that the counts have shown to be published, and that are still to come. Last first.
    published: Vec<Range<Handle>>,
    counts_tried: bool,
    /// Where the scan of the index goes on.
    next_slot: u32,
}

impl Doubts {
    #[inline]
    pub(super) fn new() -> Self {
        Self {
            noted: Vec::new(),
            unnoted: 0..0,
            published: Vec::new(),
            counts_tried: false,
            next_slot: 0,
        }
    }

    /// Adds handles of one block, which are later than any before.
    pub(super) fn note(&mut self, doubt: Range<Handle>) -> Result<(), Refused> {
        if !doubt.is_empty() {
            self.noted.try_reserve(1)?;
            self.noted.push(doubt);
        }
        Ok(())
    }

    /// Adds the last handles of all, which may be of many blocks.
    pub(super) fn note_all(&mut self, rest: Range<Handle>) {
        self.unnoted = rest;
    }

    /// At least as many as the handles still to come.
    pub(super) fn upper_bound(&self) -> usize {
        let listed = self.noted.iter().chain(&self.published).map(Range::len);
        listed.sum::<usize>() + self.unnoted.len()
    }

    /// The next handles that are published. No more may be noted once this is called.
    #[inline]
    pub(super) fn next(
        &mut self,
        table: &Generation,
        free_list: Option<&Stack>,
    ) -> Option<Range<Handle>> {
        if !self.counts_tried && !self.noted.is_empty() {
            // Whatever a refusal leaves in doubt is for the scan.
            let _ = self.decide_by_counts(table, free_list);
            self.published
                .sort_unstable_by_key(|run| Reverse(run.start));
            self.counts_tried = true;
        }
        self.published.pop().or_else(|| self.scan(table))
    }

    /// The next slot's handle that is in doubt.
    fn scan(&mut self, table: &Generation) -> Option<Range<Handle>> {
        if self.noted.is_empty() && self.unnoted.is_empty() {
            return None;
        }
        let slots = self.next_slot as usize..table.index.len();
        for (slot, state) in slots.clone().zip(table.index.states(slots)) {
            if let Some(handle) = state.handle().filter(|&it| self.contains(it)) {
                self.next_slot = slot as u32 + 1;
                return Some(handle..handle + 1);
            }
        }
        *self = Self::new();
        None
    }

    fn contains(&self, handle: Handle) -> bool {
        let at = self.noted.partition_point(|doubt| doubt.end <= handle);
        self.noted.get(at).is_some_and(|it| it.contains(&handle)) || self.unnoted.contains(&handle)
    }

    /// Moves to `published` what the counts can decide. An insert that is in flight spoils them, so
    /// this tries again for about as long as a scan would take.
    #[cold]
    fn decide_by_counts(
        &mut self,
        table: &Generation,
        free_list: Option<&Stack>,
    ) -> Result<(), Refused> {
        let block_of = |doubt: &Range<Handle>| {
            let block = table.supply.block(table.supply.locate(doubt.start));
            block.expect("the handle is this table's")
        };
        let mut counts = Vec::new();
        counts.try_reserve_exact(self.noted.len())?;
        let mut budget = table.index.len() + TRY_COST;
        while budget >= TRY_COST && !self.noted.is_empty() {
            // In this order. A handle leaves the free list before it is counted, so none that is
            // listed is among those counted, and each of either kind lies below the end that is
            // read last.
            counts.extend(self.noted.iter().map(|doubt| block_of(doubt).len()));
            let freed = free_list.map_or(Ok(Vec::new()), Stack::list)?;
            let most_runs = self.noted.len() + freed.len();
            self.published.try_reserve(most_runs)?;
            budget = budget.saturating_sub(TRY_COST + most_runs);
            let mut counts = counts.drain(..);
            self.noted.retain(|doubt| {
                let count = counts.next().expect("one for each");
                let Some(sure) = decided_part(doubt, block_of(doubt), count, &freed) else {
                    return true;
                };
                self.published.extend(between(within(&freed, &sure), &sure));
                false
            });
        }
        Ok(())
    }
}

/// The part of `doubt` that is published but for the `freed` handles, if the rest surely is not.
fn decided_part(
    doubt: &Range<Handle>,
    block: &Block,
    count: u32,
    freed: &[Handle],
) -> Option<Range<Handle>> {
    let taken = block.start..block.taken_end();
    if count as usize + within(freed, &taken).len() == taken.len() {
        // The last handles of the doubt may have been put back.
        return Some(overlap(doubt, &taken));
    }
    let (sure, _) = block.survey();
    (sure.end >= doubt.end).then(|| doubt.clone())
}

/// Those of some sorted handles that lie in `range`.
fn within<'a>(sorted: &'a [Handle], range: &Range<Handle>) -> &'a [Handle] {
    let from_start = &sorted[sorted.partition_point(|&it| it < range.start)..];
    &from_start[..from_start.partition_point(|&it| it < range.end)]
}

/// The parts of `all` that lie between its `holes`.
fn between(holes: &[Handle], all: &Range<Handle>) -> impl Iterator<Item = Range<Handle>> {
    let starts = [all.start].into_iter().chain(holes.iter().map(|it| it + 1));
    let ends = holes.iter().copied().chain([all.end]);
    let parts = starts.zip(ends).map(|(start, end)| start..end);
    parts.filter(|part| !part.is_empty())
}

/// The handles that both ranges have.
pub(super) fn overlap(left: &Range<Handle>, right: &Range<Handle>) -> Range<Handle> {
    left.start.max(right.start)..left.end.min(right.end)
}
