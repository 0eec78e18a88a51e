//! Where running fills wait when there are too many for the cache's own list.
//!
//! That list has buckets for its entries alone. The tickets of a deep recursion, or of thousands of
//! futures, would lengthen every walk of it. So a fill that finds its bucket crowded takes a *claim*
//! instead: a ticket in a second list, whose buckets follow the claims. All fills of one hash share
//! one claim, so many fills of one key make no long run either.
//!
//! When its value is ready, such a fill links an ordinary ticket, and then checks that its claim is
//! live. An invalidation deletes the claim, and then looks for tickets. With a fence in the middle of
//! each, one of them sees the other.
//!
//! A claim that is given up waits for the epoch as any node does, so in a stall the nodes run out.
//! A claim is then only the *version* of its hash, which an invalidation changes. That takes no
//! memory, but many hashes share a version, so it may also keep out the value of another key.

use crossbeam_epoch::{self as epoch, Guard};

use super::list::{Cursor, List, Stale};
use super::node::{Node, Usage};
use super::version::Version;
use crate::math::sizes::cache::VERSIONS;
use crate::math::slot::Hash32;
use crate::sync::Ordering::{Relaxed, SeqCst};
use crate::sync::counts::AtomicU32;
use crate::sync::fence;

/// The pool sizes its batches and its bound as for a cache of this capacity.
const SCALE: u32 = 16;

pub(super) struct Claims {
    /// It has tickets only, each with its [`Shares`].
    list: List<()>,
    /// How many nodes are held. Every access is Relaxed, since it only sizes the buckets.
    len: AtomicU32,
    versions: [Version; VERSIONS],
}

pub(super) enum Claim<'a> {
    Share(Share<'a>),
    Version {
        hash: u32,
        version: &'a Version,
        seen: usize,
    },
}

/// One fill's share of a node. The last to give up its share retires the node.
pub(super) struct Share<'a> {
    claims: &'a Claims,
    node: &'a Node<()>,
}

/// How many fills share a node. This list has no policy, so the count takes that word of the node.
struct Shares<'a>(&'a Usage);

impl<'a> Shares<'a> {
    fn of(node: &'a Node<()>) -> Self {
        Self(&node.usage)
    }

    fn start(&self) {
        self.0.set(1);
    }

    /// It fails for a node with no shares, which is on its way out.
    fn try_join(&self) -> bool {
        self.0.update(|shares| (shares > 0).then(|| shares + 1)) > 0
    }

    /// Returns whether that was the last share.
    fn leave(&self) -> bool {
        self.0.update(|shares| Some(shares - 1)) == 1
    }
}

impl Claims {
    pub(super) fn new() -> Self {
        Self {
            list: List::new(SCALE),
            len: AtomicU32::new(0),
            versions: std::array::from_fn(|_| Version::new()),
        }
    }

    pub(super) fn claim(&self, hash: u32) -> Claim<'_> {
        let claim = if self.list.pool.has_room_for_a_ticket() {
            let guard = epoch::pin();
            let share = |front| self.share(front, hash, &guard).map(std::ptr::from_ref);
            // SAFETY: the node is our pool's, so it outlives the pin, and our share keeps it in use.
            let node = unsafe { &*self.list.walk(hash, &guard, share) };
            Claim::Share(Share { claims: self, node })
        } else {
            let version = self.version(hash);
            let seen = version.watch();
            Claim::Version {
                hash,
                version,
                seen,
            }
        };
        // SeqCst: pairs with `invalidation_fence`, so an invalidation that misses the claim has
        // changed the source before the fill reads it.
        fence(SeqCst);
        claim
    }

    fn version(&self, hash: u32) -> &Version {
        &self.versions[Hash32(hash).home(VERSIONS)]
    }

    /// Takes a share of the first node of the run, or else links a new one.
    fn share<'g>(
        &'g self,
        mut front: Cursor<'g, ()>,
        hash: u32,
        guard: &Guard,
    ) -> Result<&'g Node<()>, Stale> {
        if let Some(first) = front.peek(hash)? {
            if Shares::of(first.node).try_join() {
                return Ok(first.node);
            }
        }
        let node = self.list.pool.take(hash, guard);
        Shares::of(node).start();
        // SAFETY: we have just taken the node.
        unsafe { front.insert_ticket(node)? };
        self.list.grow(self.len.fetch_add(1, Relaxed) + 1, guard);
        Ok(node)
    }

    /// Deletes the claims on `hash`. The caller looks for tickets next.
    pub(super) fn cancel(&self, hash: u32, guard: &Guard) {
        self.list
            .walk(hash, guard, |mut front| front.cancel_tickets(hash));
        self.version(hash).invalidate();
        // SeqCst: pairs with the fence in `Ticket::link`, which comes before `is_live`.
        fence(SeqCst);
    }

    /// Deletes every claim. The caller looks for tickets next.
    pub(super) fn cancel_all(&self) {
        self.list.delete_all(|| ());
        self.versions.iter().for_each(Version::invalidate);
        // SeqCst: as in `cancel`.
        fence(SeqCst);
    }

    pub(super) fn collect_if_due(&self) {
        self.list.pool.collect_if_due(|| SCALE);
    }
}

impl Claim<'_> {
    pub(super) fn hash(&self) -> u32 {
        match self {
            Self::Share(share) => share.node.hash(),
            Self::Version { hash, .. } => *hash,
        }
    }

    /// Whether no invalidation has come since the fill began.
    pub(super) fn is_live(&self, _pinned: &Guard) -> bool {
        match self {
            Self::Share(share) => !share.node.link.load().is_dead(),
            Self::Version { version, seen, .. } => version.is_still(*seen),
        }
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        let guard = epoch::pin();
        if Shares::of(self.node).leave() {
            self.claims.len.fetch_sub(1, Relaxed);
            // SAFETY: ours was the last share, and a node with none gains no more.
            unsafe { self.claims.list.give_up(self.node, &guard) };
        }
    }
}
