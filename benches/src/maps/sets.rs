//! Sets of `u32`, whose entries are so small that the rest of a table weighs most.

use dashmap::DashSet;
use quadmap::QuadSet;

use super::{Contender, Foldhash};

/// Owns a set. It inserts an item, and says whether that was new.
pub type Inserter = Box<dyn Fn(u32) -> bool + Sync>;

/// An empty set, if `contender` is one of those whose sets are weighed.
pub fn empty(contender: Contender) -> Option<Inserter> {
    fn of<S: Default + Sync + 'static>(insert: fn(&S, u32) -> bool) -> Option<Inserter> {
        let set = S::default();
        Some(Box::new(move |item| insert(&set, item)))
    }
    match contender {
        Contender::Quadmap => of::<QuadSet<_, Foldhash>>(|set, item| set.insert(item)),
        Contender::Dashmap => of::<DashSet<_, Foldhash>>(DashSet::insert),
        Contender::Papaya => of::<papaya::HashSet<_, Foldhash>>(|set, item| set.pin().insert(item)),
        Contender::SccMap => {
            of::<scc::HashSet<_, Foldhash>>(|set, item| set.insert_sync(item).is_ok())
        }
        _ => None,
    }
}
