//! The calls and traits that `QuadMap` and `FixedMap` have in common.
//!
//! Both are a `table: Table<(K, V)>` and a `hasher: S`. Each file here holds macros, which the file
//! of the same name beside each map expands. They expect the names that they use to be in scope.

mod exclusive;
mod shared;
mod traits;
mod tuning;

pub(super) use exclusive::exclusive_calls;
pub(super) use shared::{listing_calls, lookup_calls};
pub(super) use traits::common_traits;
pub(super) use tuning::tuning_calls;

/// Opens a doc example with a `map` of two entries.
macro_rules! example {
    ($Map:ident $(, $mutable:tt)?) => {
        concat!(
            "```\n# use quadmap::", stringify!($Map), ";\n",
            "let ", $(stringify!($mutable), " ",)? "map: ", stringify!($Map),
            r#"<_, _> = [("a", 1), ("b", 2)].into_iter().collect();"#,
        )
    };
}
pub(super) use example;

/// The closure of a `get_or_insert_key_value`, made to panic before a wrong key can be stored under
/// the hash of `key`.
#[inline(always)]
pub(super) fn checked<Q: equivalent::Equivalent<K> + ?Sized, K, V>(
    key: &Q,
    make: impl FnOnce() -> (K, V),
) -> impl FnOnce() -> (K, V) {
    move || {
        let pair = make();
        assert!(
            key.equivalent(&pair.0),
            "the key that was made does not equal the key that was looked up"
        );
        pair
    }
}
