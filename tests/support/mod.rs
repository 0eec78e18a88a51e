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
/// An attribute before `check` goes on each test.
macro_rules! test_each {
    ($check:ident: $($types:tt)+) => { test_each!(#[cfg(test)] $check: $($types)+); };
    (#[$attribute:meta] $check:ident: maps) => {
        test_each!(#[$attribute] $check: QuadMap, FixedMap, QuadSet);
    };
    (#[$attribute:meta] $check:ident: listed) => {
        test_each!(#[$attribute] $check: QuadMap, FixedMap, QuadSet, OnceMap, Interner);
    };
    (#[$attribute:meta] $check:ident: generic) => {
        test_each!(#[$attribute] $check: QuadMap, FixedMap, QuadSet, OnceMap, Cache);
    };
    (#[$attribute:meta] $check:ident: all) => {
        test_each!(#[$attribute] $check: QuadMap, FixedMap, QuadSet, OnceMap, Interner, Cache);
    };
    (#[$attribute:meta] $check:ident: $($Type:ident),+) => {
        #[allow(non_snake_case)]
        mod $check {$(
            #[test]
            #[$attribute]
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
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

/// A size for a test. Miri is some thousand times slower, so it gets a smaller one.
///
/// Chunks and lanes shrink there too: the 29th and the 57th key each start a migration of several
/// chunks, into a generation with more than one lane.
pub const fn scaled<T: Copy>(usual: T, under_miri: T) -> T {
    if cfg!(miri) { under_miri } else { usual }
}

/// A list of sizes for a test, chosen as [`scaled`] chooses one.
pub fn scaled_list<T>(
    usual: impl IntoIterator<Item = T>,
    under_miri: impl IntoIterator<Item = T>,
) -> Vec<T> {
    if cfg!(miri) {
        under_miri.into_iter().collect()
    } else {
        usual.into_iter().collect()
    }
}
