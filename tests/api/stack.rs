//! A memo table that calls itself takes little stack for each level, in a debug build too.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::hint::black_box;
use std::ptr;

use futures_executor::block_on;
use quadmap::{Cache, FixedMap, OnceMap, QuadMap, QuadSet};

const LEVELS: u64 = 8;

thread_local! {
    /// Where the stack ended at the bottom of the last recursion.
    static DEEPEST: Cell<usize> = const { Cell::new(0) };
}

#[inline(never)]
fn mark_the_bottom() {
    let local = 0_u8;
    DEEPEST.set(ptr::from_ref(black_box(&local)).addr());
}

fn hash(hasher: &impl BuildHasher, key: u64) -> u64 {
    hasher.hash_one(key)
}

/// The bytes of each level, the caller's own function and closure included.
fn bytes_a_level<M>(empty: fn() -> M, recurse: fn(&M, u64)) -> usize {
    let [shallow, deep] = [1, 1 + LEVELS].map(|levels| {
        recurse(&empty(), black_box(levels));
        DEEPEST.take()
    });
    assert!(shallow != 0 && deep != 0 && shallow != deep);
    shallow.abs_diff(deep) / LEVELS as usize
}

/// Makes a test of each call, whose closure gets its value from `below!()`, which recurses.
macro_rules! levels {
    ($module:ident: $Memo:ty = $empty:expr, at most $most:literal, |$memo:ident, $n:ident, $below:ident| {
        $($name:ident: $call:expr,)+
    }) => {
        mod $module {
            use super::*;
            $(
                #[test]
                #[cfg_attr(any(miri, quadmap_sanitize = "address"), ignore = "the checker lays frames out")]
                fn $name() {
                    #[inline(never)]
                    fn recurse($memo: &$Memo, $n: u64) {
                        macro_rules! $below {
                            () => {{
                                recurse($memo, $n - 1);
                                Default::default()
                            }};
                        }
                        match $n {
                            0 => mark_the_bottom(),
                            _ => _ = $call,
                        }
                    }
                    let bytes = bytes_a_level(|| $empty, recurse);
                    assert!(bytes <= $most, "{bytes} bytes a level");
                }
            )+
        }
    };
}

macro_rules! levels_of_a_map {
    ($module:ident: $Memo:ty = $empty:expr) => {
        levels!($module: $Memo = $empty, at most 512, |memo, n, below| {
            get_or_insert_with: memo.get_or_insert_with(n, || below!()),
            get_or_insert_ref: memo.get_or_insert_ref(&n, || below!()),
            get_or_insert_key_value: memo.get_or_insert_key_value(&n, || (n, below!())),
            get_or_try_insert_with: memo.get_or_try_insert_with(n, || Ok::<_, u8>(below!())),
            get_or_insert_hashed:
                memo.get_or_insert_hashed(hash(memo.hasher(), n), |&key| key == n, || (n, below!())),
        });
    };
}

levels_of_a_map!(quad_map: QuadMap<u64, u64> = QuadMap::new());
levels_of_a_map!(fixed_map: FixedMap<u64, u64> = FixedMap::new(100));
levels_of_a_map!(quad_map_of_strings: QuadMap<u64, String> = QuadMap::new());
levels_of_a_map!(fixed_map_of_strings: FixedMap<u64, String> = FixedMap::new(100));

levels!(quad_set: QuadSet<u64> = QuadSet::new(), at most 512, |memo, n, below| {
    get_or_insert_with: memo.get_or_insert_with(&n, || n + u64::from_le(below!())),
    get_or_insert_hashed:
        memo.get_or_insert_hashed(hash(memo.hasher(), n), |&item| item == n, || n + u64::from_le(below!())),
});

levels!(once_map: OnceMap<u64, u64> = OnceMap::new(), at most 512, |memo, n, below| {
    get_or_init: memo.get_or_init(n, || below!()),
    get_or_init_ref: memo.get_or_init_ref(&n, || below!()),
    get_or_try_init: memo.get_or_try_init(n, || Ok::<_, u8>(below!())),
    get_or_try_init_ref: memo.get_or_try_init_ref(&n, || Ok::<_, u8>(below!())),
});

levels!(cache: Cache<u64, u64> = Cache::with_capacity(100), at most 512, |memo, n, below| {
    get_or_insert_with: memo.get_or_insert_with(n, || below!()),
    get_or_insert_ref: memo.get_or_insert_ref(&n, || below!()),
    get_or_try_insert_with: memo.get_or_try_insert_with(n, || Ok::<_, u8>(below!())),
});

/// Makes a test of each async call. About half of a level is the caller's futures and their box.
macro_rules! async_levels {
    ($Memo:ty = $empty:expr, |$memo:ident, $n:ident, $below:ident| { $($name:ident: $call:expr,)+ }) => {$(
        #[test]
        #[cfg_attr(any(miri, quadmap_sanitize = "address"), ignore = "the checker lays frames out")]
        fn $name() {
            async fn recurse($memo: &$Memo, $n: u64) {
                if $n == 0 {
                    return mark_the_bottom();
                }
                let $below = Box::pin(recurse($memo, $n - 1));
                _ = $call.await;
            }
            let bytes = bytes_a_level(|| $empty, |memo, n| block_on(recurse(memo, n)));
            assert!(bytes <= 2048, "{bytes} bytes a level");
        }
    )+};
}

async_levels!(OnceMap<u64, ()> = OnceMap::new(), |memo, n, below| {
    get_or_init_async: memo.get_or_init_async(n, below),
    get_or_init_ref_async: memo.get_or_init_ref_async(&n, below),
    get_or_try_init_async: memo.get_or_try_init_async(n, async { below.await; Ok::<_, u8>(()) }),
    get_or_try_init_ref_async: memo.get_or_try_init_ref_async(&n, async { below.await; Ok::<_, u8>(()) }),
});

async_levels!(Cache<u64, ()> = Cache::with_capacity(100), |memo, n, below| {
    get_or_insert_async: memo.get_or_insert_async(n, below),
    get_or_try_insert_async: memo.get_or_try_insert_async(n, async { below.await; Ok::<_, u8>(()) }),
});
