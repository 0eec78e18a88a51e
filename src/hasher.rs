//! The hasher that every collection uses unless it is given another.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hasher};

use siphasher::sip::SipHasher13;

use crate::sync;

/// Resists hash flooding as std's hasher does, and can be made in a `const`.
///
/// It is SipHash-1-3, with a random 128-bit key that the whole process shares. The algorithm may
/// change, and hashes differ from run to run. For keys that strangers cannot choose, a hasher such
/// as foldhash is several times faster.
#[derive(Clone, Copy, Default)]
pub struct DefaultHashBuilder(());

/// The [`Hasher`] of [`DefaultHashBuilder`].
#[derive(Clone)]
pub struct DefaultHasher(SipHasher13);

impl DefaultHashBuilder {
    /// The process's hasher. The key is drawn on first use.
    pub const fn new() -> Self {
        Self(())
    }
}

impl BuildHasher for DefaultHashBuilder {
    type Hasher = DefaultHasher;

    #[inline]
    fn build_hasher(&self) -> DefaultHasher {
        let key: u128 = sync::process_key();
        DefaultHasher(SipHasher13::new_with_keys(key as u64, (key >> 64) as u64))
    }
}

/// The wrapped hasher has faster paths for integers than the trait's defaults.
macro_rules! forward {
    ($($write:ident($input:ty)),*) => {$(
        #[inline]
        fn $write(&mut self, input: $input) {
            self.0.$write(input);
        }
    )*};
}

impl Hasher for DefaultHasher {
    forward!(
        write(&[u8]),
        write_u8(u8),
        write_u16(u16),
        write_u32(u32),
        write_u64(u64),
        write_usize(usize)
    );

    #[inline]
    fn finish(&self) -> u64 {
        self.0.finish()
    }
}

impl Debug for DefaultHashBuilder {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("DefaultHashBuilder").finish_non_exhaustive()
    }
}

impl Debug for DefaultHasher {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_struct("DefaultHasher").finish_non_exhaustive()
    }
}
