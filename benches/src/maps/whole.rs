//! The calls that take in a whole map.

use dashmap::{DashMap, DashSet};
use horde::SyncTable;
use horde::collect::pin;
use papaya::HashSet;
use quadmap::{QuadMap, QuadSet};

use super::Contender::{self, *};
use super::{Calls, Foldhash};
use crate::harness::Key;

pub trait Whole<K>: Calls<K> + Clone + Default {
    fn presized(capacity: usize) -> Self;

    /// Iterates, and adds up the values.
    fn total(&self) -> u64;
}

macro_rules! whole {
    ($($Map:ty, $presized:expr, |$map:ident| $total:expr;)*) => {$(
        impl<K: Key> Whole<K> for $Map {
            fn presized(capacity: usize) -> Self { $presized(capacity, Foldhash::default()) }
            fn total(&self) -> u64 { let $map = self; $total }
        }
    )*};
}

whole! {
    QuadMap<K, u64, Foldhash>, Self::with_capacity_and_hasher,
        |map| map.iter().map(|(_, value)| value).sum();
    DashMap<K, u64, Foldhash>, Self::with_capacity_and_hasher,
        |map| map.iter().map(|entry| *entry.value()).sum();
    papaya::HashMap<K, u64, Foldhash>, Self::with_capacity_and_hasher,
        |map| map.pin().iter().map(|(_, value)| value).sum();
    scc::HashMap<K, u64, Foldhash>, Self::with_capacity_and_hasher,
        |map| { let mut sum = 0; map.iter_sync(|_, value| { sum += value; true }); sum };
    SyncTable<K, u64, Foldhash>, |capacity, hasher| Self::new_with(hasher, capacity),
        |map| pin(|pin| map.read(pin).iter().map(|(_, value)| value).sum());
}

/// A set of `items`, as a call that iterates over it and adds them up.
pub fn set(contender: Contender, items: impl Iterator<Item = u64>) -> Option<Box<dyn Fn() -> u64>> {
    fn sum<S: 'static>(set: S, total: fn(&S) -> u64) -> Option<Box<dyn Fn() -> u64>> {
        Some(Box::new(move || total(&set)))
    }
    match contender {
        Quadmap => sum::<QuadSet<_, Foldhash>>(items.collect(), |set| set.iter().sum()),
        Dashmap => sum::<DashSet<_, Foldhash>>(items.collect(), |set| set.iter().map(|i| *i).sum()),
        Papaya => sum::<HashSet<_, Foldhash>>(items.collect(), |set| set.pin().iter().sum()),
        SccMap => sum::<scc::HashSet<_, Foldhash>>(items.collect(), |set| {
            let mut sum = 0;
            set.iter_sync(|item| {
                sum += item;
                true
            });
            sum
        }),
        Horde => sum::<SyncTable<_, _, Foldhash>>(items.map(|item| (item, ())).collect(), |set| {
            pin(|pin| set.read(pin).iter().map(|pair| pair.0).sum())
        }),
        _ => None,
    }
}

/// `Some` of `$function::<$K, M>($arguments)` for the contender's type `M`, if it is [`Whole`].
macro_rules! with_whole {
    ($contender:expr, $function:ident::<$K:ty>$arguments:tt) => {{
        use $crate::maps::{Contender, Foldhash as S};
        match $contender {
            Contender::Quadmap => Some($function::<$K, quadmap::QuadMap<$K, u64, S>>$arguments),
            Contender::Dashmap => Some($function::<$K, dashmap::DashMap<$K, u64, S>>$arguments),
            Contender::Papaya => Some($function::<$K, papaya::HashMap<$K, u64, S>>$arguments),
            Contender::SccMap => Some($function::<$K, scc::HashMap<$K, u64, S>>$arguments),
            Contender::Horde => Some($function::<$K, horde::SyncTable<$K, u64, S>>$arguments),
            _ => None,
        }
    }};
}
pub(crate) use with_whole;
