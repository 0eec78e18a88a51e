//! The two hashers that can be made in a `const`: a strong one, which is the default, and a fast one.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::FoldHasher;
use siphasher::sip::SipHasher13;

use crate::math::slot::unmix;
#[cfg(not(quadmap_loom))]
use crate::raw::once::static_ref::StaticRef;
use crate::sync;

/// The default hasher. It resists hash flooding as std's does, and can be made in a `const`.
///
/// It is SipHash-1-3, with a random 128-bit key that is drawn once and shared by all maps. The
/// algorithm may change, and hashes differ from run to run. For keys that strangers cannot choose,
/// [`FastHashBuilder`] is several times faster.
///
/// ```
/// use quadmap::DefaultHashBuilder;
/// use std::hash::BuildHasher;
///
/// let map = quadmap::QuadMap::from([("port", 80)]);
/// assert_eq!(map.hasher().hash_one("port"), DefaultHashBuilder::new().hash_one("port"));
/// ```
///
/// # Plugins
/// A library that is loaded with `dlopen` has its own copy of this crate, which draws its own key.
/// So a hasher carries the address of its key, and a map, set, interner or
/// [`OnceMap`](crate::OnceMap) works in whichever copy it is handed to. Both sides need the same
/// compiler, the same build of this crate and the same global allocator. The library that made a
/// collection or its hasher must stay loaded for as long as that is in use.
#[derive(Clone, Copy, Default)]
pub struct DefaultHashBuilder(Keys);

/// A fast hasher for keys that you trust. It can be made in a `const`.
///
/// It is [foldhash](https://docs.rs/foldhash), with random seeds that are drawn once and shared by
/// all maps. The algorithm may change, and hashes differ from run to run. It works in
/// [plugins](DefaultHashBuilder#plugins) as the default does.
///
/// **It does not resist an attacker who can watch the program.** The seeds spoil a list of colliding
/// keys that was made in advance. But whoever sees hashes, or times many calls, may work the seeds
/// out, and then choose keys that make every call slow, in every map that has this hasher. The
/// seeds say nothing about the key of [`DefaultHashBuilder`], so maps with that one stay safe.
///
/// ```
/// use quadmap::{FastHashBuilder, QuadMap};
///
/// static NAMES: QuadMap<u32, &str, FastHashBuilder> = QuadMap::with_hasher(FastHashBuilder::new());
///
/// assert_eq!(NAMES.get_or_insert(7, "seven"), &"seven");
/// ```
#[derive(Clone, Copy, Default)]
pub struct FastHashBuilder(Keys);

/// The [`Hasher`] of [`DefaultHashBuilder`].
#[derive(Clone)]
pub struct DefaultHasher(SipHasher13);

/// The [`Hasher`] of [`FastHashBuilder`].
#[derive(Clone)]
pub struct FastHasher(FoldHasher<'static>);

impl DefaultHashBuilder {
    /// The default hasher. The first hash draws the key, and waits for no other thread.
    pub const fn new() -> Self {
        Self(Keys::OURS)
    }
}

impl FastHashBuilder {
    /// The fast hasher. The first hash draws the seeds, into one small allocation that
    /// lasts as long as the process, and waits for no other thread.
    pub const fn new() -> Self {
        Self(Keys::OURS)
    }
}

/// The secrets of the copy of this crate that made a hasher.
#[cfg(not(quadmap_loom))]
#[derive(Clone, Copy)]
struct Keys(StaticRef<sync::Secrets>);

/// Under loom they are fixed, so that a failing model fails the same way in the next run.
#[cfg(quadmap_loom)]
#[derive(Clone, Copy)]
struct Keys();

impl Keys {
    const OURS: Self = Self(
        #[cfg(not(quadmap_loom))]
        StaticRef::new(&sync::SECRETS),
    );
}

impl Default for Keys {
    #[inline]
    fn default() -> Self {
        Self::OURS
    }
}

impl DefaultHasher {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(quadmap_loom, allow(unused_variables))]
    fn keyed(keys: Keys) -> Self {
        // SipHash starts by XORing these into its key. Doing so here too leaves the key as random,
        // and the compiler cancels the two.
        const START: [u64; 2] = [0x736f_6d65_7073_6575, 0x646f_7261_6e64_6f6d];
        #[cfg(not(quadmap_loom))]
        let key = keys.0.get().key();
        #[cfg(quadmap_loom)]
        let key = sync::process_key();
        let (low, high) = (key as u64, (key >> 64) as u64);
        Self(SipHasher13::new_with_keys(low ^ START[0], high ^ START[1]))
    }
}

impl FastHasher {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[cfg_attr(quadmap_loom, allow(unused_variables))]
    fn keyed(keys: Keys) -> Self {
        #[cfg(not(quadmap_loom))]
        let (seed, shared) = keys.0.get().seeds();
        #[cfg(quadmap_loom)]
        let (seed, shared) = (0, foldhash::SharedSeed::global_fixed());
        Self(FoldHasher::with_seed(seed, shared))
    }
}

/// Implements the traits of a builder and its hasher, whose output goes through `finish`. The `write`
/// calls listed are those for which the wrapped hasher has a faster path than the trait's default.
macro_rules! hasher_traits {
    ($Builder:ident, $Hasher:ident, $finish:path: $($write:ident($input:ty)),*) => {
        impl BuildHasher for $Builder {
            type Hasher = $Hasher;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn build_hasher(&self) -> $Hasher {
                $Hasher::keyed(self.0)
            }

            // With the check for a first use, the trait's own is too long to be inlined, and the
            // call adds a tenth to the hash of an integer.
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[allow(clippy::manual_hash_one, reason = "this is `hash_one`")]
            fn hash_one<T: Hash>(&self, value: T) -> u64 {
                let mut hasher = self.build_hasher();
                value.hash(&mut hasher);
                hasher.finish()
            }
        }

        impl Hasher for $Hasher {
            $(
                #[inline]
                fn $write(&mut self, input: $input) {
                    self.0.$write(input);
                }
            )*

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn finish(&self) -> u64 {
                $finish(self.0.finish())
            }
        }

        impl Debug for $Builder {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Builder)).finish_non_exhaustive()
            }
        }

        impl Debug for $Hasher {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($Hasher)).finish_non_exhaustive()
            }
        }
    };
}

hasher_traits! {
    DefaultHashBuilder, DefaultHasher, unmix:
    write(&[u8]), write_u8(u8), write_u16(u16), write_u32(u32), write_u64(u64), write_usize(usize)
}

hasher_traits! {
    FastHashBuilder, FastHasher, std::convert::identity:
    write(&[u8]), write_u8(u8), write_u16(u16), write_u32(u32), write_u64(u64), write_usize(usize),
    write_u128(u128)
}
