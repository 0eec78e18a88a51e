//! What the test binaries and the fuzz target share.
#![allow(
    dead_code,
    unused_imports,
    unused_macros,
    reason = "each user takes a part"
)]

mod hashers;
mod keyed;
mod ledger;
mod map;
pub mod model;
mod store;
mod threads;

pub use hashers::{Fold, Hooked, Weak};
pub use keyed::Keyed;
pub use ledger::{Hook, Ledger, Tracked, attempt, blow, panic_message};
pub use map::{Map, Path};
pub use store::{Data, Hashing, Key, Listed, Store, fill};
pub use threads::{collect_garbage_until, race, wait_until};

/// `test_each!(check: QuadMap, Cache)` makes the tests `check::QuadMap` and `check::Cache`, each of
/// which calls the generic function `check` with that type.
macro_rules! test_each {
    ($check:ident: maps) => { test_each!($check: QuadMap, FixedMap, QuadSet); };
    ($check:ident: listed) => { test_each!($check: QuadMap, FixedMap, QuadSet, OnceMap, Interner); };
    ($check:ident: generic) => { test_each!($check: QuadMap, FixedMap, QuadSet, OnceMap, Cache); };
    ($check:ident: all) => {
        test_each!($check: QuadMap, FixedMap, QuadSet, OnceMap, Interner, Cache);
    };
    ($check:ident: $($Type:ident),+) => {
        #[allow(non_snake_case)]
        mod $check {$(
            #[test]
            fn $Type() {
                super::$check::<crate::support::test_each!(@ $Type)>();
            }
        )+}
    };
    (@ QuadSet) => { quadmap::QuadSet<crate::support::Keyed<_, _>, _> };
    (@ Interner) => { quadmap::Interner<[u8], _> };
    (@ $Type:ident) => { quadmap::$Type<_, _, _> };
}
pub(crate) use test_each;

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}

/// A size for a test. Miri is some thousand times slower, so it gets a smaller one.
pub const fn scaled<T: Copy>(usual: T, under_miri: T) -> T {
    if cfg!(miri) { under_miri } else { usual }
}
