//! Fills: a miss, a closure or a future that runs unpinned, and a store that an invalidation can
//! forbid. While it runs, a fill holds a [ticket](super::ticket), or else a [claim](super::claims).

use crossbeam_epoch::{self as epoch, Guard};
use equivalent::Equivalent;

use super::claims::Claim;
use super::core::Core;
use super::node::Node;
use super::store::Store;
use super::ticket::Ticket;

/// How a fill starts. It has a tag of its own, which a hit tests sooner than one packed into `Fill`.
#[repr(u8)]
pub(crate) enum Lookup<'a, K, V> {
    Hit(V),
    Miss(Fill<'a, K, V>),
}

/// A call that has missed, and is making its value. It holds no pin.
pub(crate) struct Fill<'a, K, V> {
    /// `None` if the capacity is 0.
    core: Option<&'a Core<K, V>>,
    /// `None` once it is used, or if there is no core.
    right: Option<Right<'a, K, V>>,
}

/// The right to store a value, unless the key is invalidated first.
enum Right<'a, K, V> {
    Ticket(Ticket<'a, K, V>),
    Claim(Claim<'a>),
}

// SAFETY: a fill is a borrow of the core, and of a node whose cell only `redeem` touches, by value.
// It keeps nothing of the thread that began it.
unsafe impl<K: Send + Sync, V: Send + Sync> Send for Fill<'_, K, V> {}
// SAFETY: nothing can be done through a shared one.
unsafe impl<K: Send + Sync, V: Send + Sync> Sync for Fill<'_, K, V> {}

impl<K, V: Clone> Store<K, V> {
    #[inline]
    pub(crate) fn get_or_reserve<Q>(&self, hash: u64, key: &Q) -> Lookup<'_, K, V>
    where
        Q: Equivalent<K> + ?Sized,
    {
        let Some(core) = self.core_for_write() else {
            return Lookup::Miss(Fill {
                core: None,
                right: None,
            });
        };
        let hash = core.place(hash);
        let guard = core.list.pin_for(hash);
        let is_match = |entry: &(K, V)| key.equivalent(&entry.0);
        let ticket = loop {
            let front = match core.list.find(hash, &guard, is_match) {
                Ok(found) => return Lookup::Hit(core.hit(found)),
                Err(front) => front,
            };
            if let Ok(ticket) = Ticket::reserve(core, front, hash, &guard) {
                break ticket;
            }
        };
        drop(guard);
        let right = match ticket {
            Some(ticket) => Right::Ticket(ticket),
            None => Right::Claim(core.claim(hash)),
        };
        Lookup::Miss(Fill {
            core: Some(core),
            right: Some(right),
        })
    }
}

impl<K: Eq, V: Clone> Fill<'_, K, V> {
    /// Stores the pair if it may. Returns the value that the key now has, or else `value`.
    #[inline(never)]
    pub(crate) fn redeem(mut self, key: K, value: V) -> V {
        let Some(core) = self.core else { return value };
        let mut entry = Some((key, value));
        let (has_room, guard) = (core.make_room(), epoch::pin());
        let holder = match self.right.take().expect("not yet redeemed") {
            Right::Ticket(ticket) => ticket.redeem(&mut entry, has_room, &guard),
            Right::Claim(claim) if has_room => redeem_claim(core, &claim, &mut entry, &guard),
            Right::Claim(claim) => core.holder_of(claim.hash(), &entry, &guard),
        };
        // SAFETY: the entry was in the list under this pin, so it is not dropped before we unpin.
        let stored = holder.map(|node| unsafe { node.entry() }.1.clone());
        drop(guard);
        let value = stored.unwrap_or_else(|| entry.take().expect("not stored").1);
        drop(entry);
        value
    }
}

/// Trades a claim for a ticket, and redeems that. Returns the node that now holds the key.
#[cold]
fn redeem_claim<'g, K: Eq, V>(
    core: &'g Core<K, V>,
    claim: &Claim<'_>,
    entry: &mut Option<(K, V)>,
    guard: &'g Guard,
) -> Option<&'g Node<(K, V)>> {
    let hash = claim.hash();
    // A fill that has already lost takes no node.
    let winner = core.holder_of(hash, entry, guard);
    if winner.is_some() || !claim.is_live(guard) {
        return winner.inspect(|node| core.policy.touch(&node.usage));
    }
    let link = |front| Ticket::link(core, front, hash, guard);
    let ticket = core.list.walk(hash, guard, link);
    // An invalidation that comes too late for this test finds the ticket.
    if claim.is_live(guard) {
        ticket.redeem(entry, true, guard)
    } else {
        core.holder_of(hash, entry, guard)
    }
}

impl<K, V> Drop for Fill<'_, K, V> {
    /// However a fill ends, it has made garbage, and many may end with no other write between them.
    fn drop(&mut self) {
        self.right = None;
        if let Some(core) = self.core {
            core.end_fill();
        }
    }
}
