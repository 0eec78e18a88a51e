//! Hands out nodes, and takes them back once no reader can hold them.
//!
//! A node goes round: free, in use, retired, in limbo, and free again. The retired nodes enter
//! limbo together. All that crossbeam-epoch then does is to set a flag when every thread that was
//! pinned has moved on, so it never runs a user's destructor. The cache's own writes do that, a few
//! at a time and unpinned.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crossbeam_epoch::Guard;

use super::chunks::Chunks;
use super::node::{Link, Node, Word};
use super::stripes::{Padded, Stripes};
use crate::raw::finally::{Finally, discard};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{self, Arc, AtomicBool, AtomicU32, AtomicUsize, COLLECTING};

/// The most entries that one [`Garbage`] drops.
const BATCH: usize = 128;

/// What a thread touches in each write. It goes to the shared stacks only for a batch.
struct Stripe<T> {
    /// A stack of empty nodes, from the shared one.
    free: Link<T>,
    /// Counts the writes that found garbage waiting, roughly.
    writes: AtomicU32,
}

struct Stacks<T> {
    /// A stack of empty nodes.
    free: Link<T>,
    /// A stack of nodes that have left the list. Their links stay dead, and ready if they were.
    retired: Link<T>,
    /// Nodes that were retired before `ripe` was last cleared.
    limbo: Link<T>,
    /// A bit for each thread that is running destructors, by its number.
    droppers: AtomicUsize,
}

pub(super) struct Pool<T> {
    stripes: Stripes<Stripe<T>>,
    shared: Padded<Stacks<T>>,
    /// The most nodes that a stripe takes at once.
    refill: u32,
    /// One in this many of a stripe's counted writes drives the epoch on.
    flush_period: u32,
    /// Set while no reader can hold a node in limbo. Whoever clears it has limbo to itself. It
    /// does so while pinned, so a stall there holds up nothing that the pin does not.
    ripe: Arc<AtomicBool>,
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
                limbo: Link::new(),
                droppers: AtomicUsize::new(0),
            }),
            refill: (capacity / 16).clamp(1, 16),
            flush_period: (capacity / 8).clamp(1, 64),
            ripe: Arc::new(AtomicBool::new(true)),
            chunks: Chunks::new(capacity),
        }
    }

    #[inline]
    pub(super) fn spread(&self) {
        self.stripes.spread();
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
                    self.refill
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
        push(&self.shared.retired, Word::to_node(node), node, word.dead());
    }

    /// Moves the garbage on, and returns some that is ripe. Drop that after `guard`.
    #[inline]
    pub(super) fn collect(&self, guard: &Guard) -> Option<Garbage<'_, T>> {
        // Relaxed: a hint, which `take_ripe` checks.
        if self.ripe.load(Relaxed) {
            let Stacks { retired, limbo, .. } = &*self.shared;
            if retired.load().is_end() && limbo.load().is_end() {
                return None;
            }
            return self.take_ripe(guard);
        }
        let writes = &self.stripes.local().writes;
        // Relaxed, and not one step: a lost count only puts a flush off.
        let count = writes.load(Relaxed) + 1;
        let due = count >= self.flush_period;
        writes.store(if due { 0 } else { count }, Relaxed);
        if due {
            flush(guard);
        }
        None
    }

    #[cold]
    fn take_ripe(&self, guard: &Guard) -> Option<Garbage<'_, T>> {
        // Limbo must not be refilled without a flush.
        if COLLECTING.with(Cell::get) {
            return None;
        }
        // A destructor that writes to this cache must not start more destructors, or the stack
        // would grow with the garbage.
        let dropper = 1 << (sync::thread_number() % usize::BITS as usize);
        // Relaxed, as in `Garbage::drop`: a thread needs to see only its own bit.
        if self.shared.droppers.fetch_or(dropper, Relaxed) & dropper != 0 {
            return None;
        }
        let mut garbage = Garbage {
            pool: self,
            dropper,
            first: Word::END,
            len: 0,
        };
        // Acquire: pairs with the Release store in `ripen`.
        if !self.ripe.swap(false, Acquire) {
            return None;
        }
        garbage.first = self.shared.limbo.load();
        let mut rest = garbage.first;
        // SAFETY: the words are from our links.
        while let Some(node) = unsafe { rest.node() }.filter(|_| garbage.len < BATCH) {
            rest = node.link.load().target();
            garbage.len += 1;
        }
        if rest.is_end() {
            self.refill_limbo(guard);
        } else {
            self.shared.limbo.set(rest);
            ripen(&self.ripe);
        }
        Some(garbage)
    }

    /// Moves the retired nodes to limbo, which is empty and the caller's.
    fn refill_limbo(&self, guard: &Guard) {
        let mut retired = self.shared.retired.load();
        while !self.shared.retired.replace(retired, Word::END) {
            retired = self.shared.retired.load();
        }
        self.shared.limbo.set(retired);
        if retired.is_end() {
            return ripen(&self.ripe);
        }
        let ripe = Arc::clone(&self.ripe);
        guard.defer(move || ripen(&ripe));
        // Left alone, the closure would wait in this thread's bag until 63 more had joined it.
        flush(guard);
    }
}

/// Drives the epoch on, unless the thread is already inside this function.
///
/// A flush runs deferred functions, which may be anyone's and may write to a cache. If those
/// flushed too, the stack would grow with the number of them that were waiting.
pub(super) fn flush(guard: &Guard) {
    COLLECTING.with(|collecting| {
        if !collecting.replace(true) {
            let _leave = Finally(collecting, |collecting| collecting.set(false));
            guard.flush();
        }
    });
}

fn ripen(ripe: &AtomicBool) {
    // Release: pairs with the Acquire swap in `take_ripe`.
    ripe.store(true, Release);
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

/// Drops the entry of `node` if its link says that it has one, and catches any panic.
///
/// # Safety
/// No other thread can reach the entry, and nothing uses it afterwards.
unsafe fn drop_entry<T>(node: &Node<T>) -> std::thread::Result<()> {
    if !node.link.load().is_ready() {
        return Ok(());
    }
    // SAFETY: a ready node holds an entry, which the caller has given up.
    let destroy = || unsafe { node.with_cell(|cell| cell.assume_init_drop()) };
    panic::catch_unwind(AssertUnwindSafe(destroy))
}

/// A chain of nodes that no reader can hold. Dropping it drops their entries and frees them.
pub(super) struct Garbage<'a, T> {
    pool: &'a Pool<T>,
    dropper: usize,
    first: Word<T>,
    len: usize,
}

impl<T> Drop for Garbage<'_, T> {
    fn drop(&mut self) {
        let _leave = Finally(&self.pool.shared.droppers, |droppers| {
            droppers.fetch_and(!self.dropper, Relaxed);
        });
        let (mut next, mut last) = (self.first, None);
        for _ in 0..self.len {
            // SAFETY: the word is from a link of the pool that we borrow.
            let node = unsafe { next.node() }.expect("the chain has `len` nodes");
            // The entry is nothing to do with our caller, so its panic stops here. The panic hook
            // has reported it.
            // SAFETY: the node was ripe, and we alone took it from limbo. The next lines mark it
            // as empty.
            let caught = unsafe { drop_entry(node) };
            // loom reports a race by a panic, and the model must fail with it.
            match caught {
                Err(payload) if cfg!(quadmap_loom) => panic::resume_unwind(payload),
                caught => discard(caught),
            }
            next = node.link.load().target();
            node.link.set(next);
            last = Some(node);
        }
        if let Some(last) = last {
            push(&self.pool.shared.free, self.first, last, Word::END);
        }
    }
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
