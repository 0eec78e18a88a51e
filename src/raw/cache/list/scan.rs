//! Reads a range of the list from all of its buckets at once.
//!
//! A walk waits for each link before it can load the next, and cannot predict whether that is a node
//! or a bucket. A scan queues the nodes instead, so its loads overlap and it hardly branches.

use std::ops::RangeInclusive;

use crossbeam_epoch::Guard;

use super::{List, Seen, Stale};
use crate::raw::cache::node::Word;
use crate::raw::hints;

/// One more than the most nodes in a scan.
const QUEUE: usize = 128;

/// The words that point to nodes, in the order that they were met.
struct Queue<T> {
    words: [Word<T>; QUEUE],
    len: usize,
    /// The bits of the starts of the buckets that other words pointed to.
    starts: u32,
}

impl<T> Queue<T> {
    #[inline]
    fn offer(&mut self, word: Word<T>) {
        self.words[self.len % QUEUE] = word;
        self.len += usize::from(word.is_node());
        self.starts |= word.bucket().unwrap_or(0);
    }
}

impl<T> List<T> {
    /// Shows `visit` the live nodes of `hashes`, in no particular order.
    ///
    /// It gives up if it meets a dead node, a bucket that is still being added or too many nodes.
    /// A walk copes with those.
    #[inline]
    pub(in crate::raw::cache) fn scan<'g>(
        &'g self,
        hashes: RangeInclusive<u32>,
        _pinned: &'g Guard,
        mut visit: impl FnMut(Seen<'g, T>),
    ) -> Result<(), Stale> {
        let mask = self.buckets.mask();
        let mut queue = Queue {
            words: [Word::END; QUEUE],
            len: 0,
            starts: 0,
        };
        let (mut start, last) = (hashes.start() & mask, hashes.end() & mask);
        loop {
            let word = self.buckets.get(start).ok_or(Stale)?.load();
            if !word.is_ready() {
                return Err(Stale);
            }
            queue.offer(word);
            if start == last {
                break;
            }
            start += !mask + 1;
        }
        let firsts = queue.words.iter().take(queue.len);
        firsts.for_each(|word| hints::prefetch(word.address()));
        let mut next = 0;
        while next < queue.len && queue.len < QUEUE {
            // SAFETY: the word is from the list that we borrow.
            let node = unsafe { queue.words[next].node() }.ok_or(Stale)?;
            let word = node.link.load();
            // A dead link may already be one of the pool's.
            if word.is_dead() {
                return Err(Stale);
            }
            queue.offer(word);
            if hashes.contains(&node.hash()) {
                visit(Seen { node, word });
            }
            next += 1;
        }
        let whole = queue.len < QUEUE && queue.starts & !mask == 0;
        whole.then_some(()).ok_or(Stale)
    }
}
