//! A node of the list, and the word that links it to the next.

use std::mem::MaybeUninit;
use std::ptr;

use crate::raw::memory::Cell;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, AtomicU32};

/// The link's owner is deleted. The link never changes again while its owner is in the list.
const DEAD: usize = 1;
/// The link's owner is a node that holds an entry, or a bucket that is in the list.
const READY: usize = 2;
/// The link's target is a bucket, and the bits above the flags are the bucket's least hash.
const BUCKET: usize = 4;
/// How many low bits of a word are flags.
pub(super) const FLAG_BITS: u32 = 3;
const FLAGS: usize = (1 << FLAG_BITS) - 1;

/// An entry, or while its link is not ready, a ticket for one.
#[repr(C, align(8))]
pub(super) struct Node<T> {
    pub(super) link: Link<T>,
    hash: AtomicU32,
    pub(super) usage: Usage,
    entry: Cell<T>,
}

impl<T> Node<T> {
    pub(super) fn new() -> Self {
        Self {
            link: Link::new(),
            hash: AtomicU32::new(0),
            usage: Usage::new(),
            entry: Cell::new(MaybeUninit::uninit()),
        }
    }

    #[inline]
    pub(super) fn hash(&self) -> u32 {
        // Relaxed, as in `set_hash`: the link that publishes the node orders the two.
        self.hash.load(Relaxed)
    }

    pub(super) fn set_hash(&self, hash: u32) {
        self.hash.store(hash, Relaxed);
    }

    /// # Safety
    /// The node holds an entry, and will for as long as the borrow is used.
    #[inline]
    pub(super) unsafe fn entry(&self) -> &T {
        // SAFETY: passed on.
        self.entry.with(|cell| unsafe { (*cell).assume_init_ref() })
    }

    /// Runs `change` on the entry's cell.
    ///
    /// # Safety
    /// No other thread can reach the entry.
    pub(super) unsafe fn with_cell<R>(&self, change: impl FnOnce(&mut MaybeUninit<T>) -> R) -> R {
        // SAFETY: passed on.
        self.entry.with_mut(|cell| change(unsafe { &mut *cell }))
    }
}

/// A word for the owner of a list to keep in each node. A cache's [policy](super::policy) keeps when
/// the entry was last used, and how often. Every access is Relaxed, since it guards no memory.
pub(super) struct Usage(AtomicU32);

impl Usage {
    pub(super) fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    #[inline]
    pub(super) fn get(&self) -> u32 {
        self.0.load(Relaxed)
    }

    #[inline]
    pub(super) fn set(&self, usage: u32) {
        self.0.store(usage, Relaxed);
    }

    /// Makes a change in one step, unless it is `None`, and returns the value before. A
    /// [claim](super::claims) counts its holders this way.
    pub(super) fn update(&self, change: impl Fn(u32) -> Option<u32>) -> u32 {
        let mut before = self.get();
        while let Some(after) = change(before) {
            match self.0.compare_exchange(before, after, Relaxed, Relaxed) {
                Ok(_) => break,
                Err(found) => before = found,
            }
        }
        before
    }
}

/// The value of a [`Link`]: what comes next, and two flags about the link's owner.
pub(super) struct Word<T>(*mut Node<T>);

impl<T> Clone for Word<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Word<T> {}

impl<T> Word<T> {
    /// Nothing comes next.
    pub(super) const END: Self = Self(ptr::null_mut());

    pub(super) fn to_node(node: &Node<T>) -> Self {
        Self(ptr::from_ref(node).cast_mut())
    }

    pub(super) fn to_bucket(start: u32) -> Self {
        Self(ptr::without_provenance_mut(start as usize | BUCKET))
    }

    /// The node that comes next, if a node does.
    ///
    /// # Safety
    /// The word is from a link of a list whose pool lives for `'a`.
    #[inline]
    pub(super) unsafe fn node<'a>(self) -> Option<&'a Node<T>> {
        if self.has(BUCKET) {
            return None;
        }
        // SAFETY: a pool frees no node before it is dropped, and a node is all cells and atomics.
        unsafe { self.address().as_ref() }
    }

    /// The address of the next node, and otherwise one that means nothing.
    #[inline]
    pub(super) fn address(self) -> *const Node<T> {
        self.0.map_addr(|bits| bits & !FLAGS)
    }

    /// The least hash of the bucket that comes next, if a bucket does.
    #[inline]
    pub(super) fn bucket(self) -> Option<u32> {
        self.has(BUCKET).then(|| self.address().addr() as u32)
    }

    #[inline]
    pub(super) fn is_node(self) -> bool {
        !self.has(BUCKET) & !self.is_end()
    }

    pub(super) fn is_end(self) -> bool {
        self.target().0.is_null()
    }

    #[inline]
    pub(super) fn is_dead(self) -> bool {
        self.has(DEAD)
    }

    #[inline]
    pub(super) fn is_ready(self) -> bool {
        self.has(READY)
    }

    pub(super) fn dead(self) -> Self {
        self.with(DEAD)
    }

    pub(super) fn ready(self) -> Self {
        self.with(READY)
    }

    /// What comes next, without the owner's flags.
    pub(super) fn target(self) -> Self {
        Self(self.0.map_addr(|bits| bits & !(DEAD | READY)))
    }

    /// This word's flags, with the target of `other`.
    pub(super) fn redirected(self, other: Self) -> Self {
        other.target().with(self.0.addr() & (DEAD | READY))
    }

    #[inline]
    fn has(self, flag: usize) -> bool {
        self.0.addr() & flag != 0
    }

    fn with(self, flags: usize) -> Self {
        Self(self.0.map_addr(|bits| bits | flags))
    }
}

/// An atomic [`Word`]. Zero bytes are [`Word::END`].
#[repr(transparent)]
pub(super) struct Link<T>(AtomicPtr<Node<T>>);

impl<T> Link<T> {
    pub(super) fn new() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    #[inline]
    pub(super) fn load(&self) -> Word<T> {
        // Acquire: pairs with the Release CAS in `replace`.
        Word(self.0.load(Acquire))
    }

    /// Returns whether the link held `current`.
    pub(super) fn replace(&self, current: Word<T>, new: Word<T>) -> bool {
        // Success, Release: pairs with the Acquire load in `load`.
        // Failure, Relaxed: the word found is not used.
        let race = self.0.compare_exchange(current.0, new.0, Release, Relaxed);
        race.is_ok()
    }

    /// Marks the link's owner as deleted, whatever comes next. Returns `false` if it already was.
    pub(super) fn kill(&self) -> bool {
        loop {
            let word = self.load();
            if word.is_dead() || self.replace(word, word.dead()) {
                return !word.is_dead();
            }
        }
    }

    /// Sets a link that no other thread may change now.
    pub(super) fn set(&self, word: Word<T>) {
        // Relaxed: whatever next hands the link's owner to another thread publishes this too.
        self.0.store(word.0, Relaxed);
    }
}
