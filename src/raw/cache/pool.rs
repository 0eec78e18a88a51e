//! Hands out nodes, and takes them back once no reader can hold them.
//!
//! A node goes round: free, in use, retired, in limbo, and free again. This file has the first three
//! steps, and [`reclaim`] has the rest. [`pace`] says when a write takes those, and [`bound`] keeps
//! the nodes that wait within their bound.

mod bound;
mod pace;
mod reclaim;
mod stall;

use std::panic::{self, AssertUnwindSafe};

use crossbeam_epoch::Guard;

use self::pace::Pace;
use self::stall::Stall;
use super::chunks::Chunks;
use super::node::{Link, Node, Word};
use super::stripes::{Padded, Stripes};
use crate::raw::finally::discard;
use crate::sync::Ordering::Relaxed;
use crate::sync::counts::{AtomicU32, AtomicUsize};
use crate::sync::{self, Arc};

/// What a thread touches in each write. It goes to the shared stacks only for a batch.
struct Stripe<T> {
    /// A stack of empty nodes, from the shared one.
    free: Link<T>,
    /// Counts the writes that have left garbage waiting, roughly.
    writes: AtomicU32,
}

/// What every thread that retires or frees a node writes.
struct Stacks<T> {
    /// A stack of empty nodes.
    free: Link<T>,
    /// A stack of nodes that have left the list. Their links stay dead, and ready if they were.
    retired: Link<T>,
    pace: Pace,
    /// Nodes that were retired before limbo last began to ripen.
    limbo: Link<T>,
    /// Exactly how many nodes have been retired with an entry, and are not yet free.
    waiting_entries: AtomicUsize,
    /// The same for those with no entry, which are mostly the tickets of fills that stored nothing.
    waiting_empty: AtomicUsize,
}

/// Every access to its counts is Relaxed, since they guard no memory.
pub(super) struct Pool<T> {
    stripes: Stripes<Stripe<T>>,
    shared: Padded<Stacks<T>>,
    capacity: u32,
    /// Whether limbo is ripe, taken or ripening.
    phase: Arc<sync::AtomicUsize>,
    /// The number of limbo's latest round.
    round: AtomicUsize,
    /// How often the pool has been impatient for that round.
    reminders: AtomicUsize,
    stall: Stall,
    chunks: Chunks<T>,
}

impl<T> Pool<T> {
    pub(super) fn new(capacity: u32) -> Self {
        Self {
            stripes: Stripes::new(|| Stripe {
                free: Link::new(),
                writes: AtomicU32::new(0),
            }),
            shared: Padded(Stacks {
                free: Link::new(),
                retired: Link::new(),
                pace: Pace::new(),
                limbo: Link::new(),
                waiting_entries: AtomicUsize::new(0),
                waiting_empty: AtomicUsize::new(0),
            }),
            capacity,
            phase: Arc::new(sync::AtomicUsize::new(reclaim::RIPE)),
            round: AtomicUsize::new(0),
            reminders: AtomicUsize::new(0),
            stall: Stall::new(),
            chunks: Chunks::new(),
        }
    }

    #[inline]
    pub(super) fn spread(&self) {
        self.stripes.spread();
    }

    #[inline]
    fn waiting_entries(&self) -> usize {
        self.shared.waiting_entries.load(Relaxed)
    }

    #[inline]
    fn waiting_empty(&self) -> usize {
        self.shared.waiting_empty.load(Relaxed)
    }

    #[inline]
    fn waiting(&self) -> usize {
        self.waiting_entries() + self.waiting_empty()
    }

    /// An empty node, which the caller now owns.
    #[inline]
    pub(super) fn take(&self, hash: u32, guard: &Guard) -> &Node<T> {
        let local = &self.stripes.local().free;
        let node = pop(local, guard).unwrap_or_else(|| self.refill(local, guard));
        node.set_hash(hash);
        node
    }

    /// Takes a few nodes from the shared stack. Returns one, and puts the others on `local`.
    #[inline(never)]
    fn refill(&self, local: &Link<T>, guard: &Guard) -> &Node<T> {
        let free = &self.shared.free;
        loop {
            if let Some(node) = pop(free, guard) {
                // Nodes on the one stripe of a small cache would be stranded when it spreads.
                let batch = if self.stripes.is_spread() {
                    (self.capacity / 16).min(16)
                } else {
                    1
                };
                let mut more = (1..batch).map_while(|_| pop(free, guard));
                if let Some(last) = more.next() {
                    let first = more.fold(last, |below, above| {
                        above.link.set(Word::to_node(below));
                        above
                    });
                    push(local, Word::to_node(first), last, Word::END);
                }
                return node;
            }
            // Nodes may have become free meanwhile, and then the new ones are not needed.
            self.chunks.grow(|first| free.replace(Word::END, first));
        }
    }

    /// Takes back a node, with its entry if `word`, its last link, is ready.
    ///
    /// # Safety
    /// The node is from this pool and is not in the list. It is retired once for each `take`.
    pub(super) unsafe fn retire(&self, node: &Node<T>, word: Word<T>) {
        let shared = &*self.shared;
        // Before the push, so that whoever frees the node finds it counted.
        if word.is_ready() {
            shared.waiting_entries.fetch_add(1, Relaxed);
            shared.pace.count_entry::<T>(node.hash());
        } else {
            shared.waiting_empty.fetch_add(1, Relaxed);
            shared.pace.count_node();
        }
        push(&shared.retired, Word::to_node(node), node, word.dead());
    }
}

/// Takes a node from a stack of free ones.
///
/// It takes only one, because the link under the top may be a rival's by now. Such a word is safe
/// to offer to a CAS that will fail, but not to follow: nothing orders its target's creation.
#[inline]
fn pop<'a, T>(stack: &'a Link<T>, _pinned: &Guard) -> Option<&'a Node<T>> {
    loop {
        let top = stack.load();
        // SAFETY: the word is from a link of the pool that `stack` borrows.
        let node = unsafe { top.node() }?;
        // A node comes back to a stack only by way of limbo, which our pin holds up. So if the top
        // is the same, so is the node under it.
        if stack.replace(top, node.link.load().target()) {
            return Some(node);
        }
    }
}

/// Puts a chain of nodes on a stack. The link of the last one gets the flags of `flags`.
fn push<T>(stack: &Link<T>, first: Word<T>, last: &Node<T>, flags: Word<T>) {
    loop {
        let top = stack.load();
        last.link.set(flags.redirected(top));
        if stack.replace(top, first) {
            return;
        }
    }
}

/// Drops the entry of `node` if its link says that it has one, and catches any panic. The link
/// stops saying so first, so that nothing can lead to a second drop.
///
/// # Safety
/// No other thread can reach the entry or change the link, and nothing uses the entry afterwards.
unsafe fn drop_entry<T>(node: &Node<T>) -> std::thread::Result<()> {
    let word = node.link.load();
    node.link.set(word.target());
    if !word.is_ready() {
        return Ok(());
    }
    // SAFETY: a ready node holds an entry, which the caller has given up.
    let destroy = || unsafe { node.with_cell(|cell| cell.assume_init_drop()) };
    panic::catch_unwind(AssertUnwindSafe(destroy))
}

impl<T> Drop for Pool<T> {
    /// Drops every entry, in the list or retired, and then passes on the first panic.
    fn drop(&mut self) {
        if !std::mem::needs_drop::<T>() {
            return;
        }
        let mut outcome = Ok(());
        self.chunks.for_each(|node| {
            // SAFETY: every reader borrowed the pool, so none is left.
            let dropped = unsafe { drop_entry(node) };
            if outcome.is_ok() {
                outcome = dropped;
            } else {
                discard(dropped);
            }
        });
        match outcome {
            Err(payload) if !std::thread::panicking() => panic::resume_unwind(payload),
            outcome => discard(outcome),
        }
    }
}
