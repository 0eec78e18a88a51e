//! The name of an interned string.

use std::fmt::{self, Debug, Formatter};
use std::num::NonZeroU32;

/// Stands for one string in one [`Interner`](crate::Interner). It takes 4 bytes, and so does an
/// `Option` of it.
///
/// A symbol has a number, which can index a side table. A thread that has an interner to itself
/// gets 0, 1, 2 and so on, so constants can be interned first. With many threads, the unused numbers
/// below the largest are at most an eighth of the strings, plus 256 for each thread.
///
/// ```
/// use quadmap::{Interner, Symbol};
///
/// const ELSE: Symbol = Symbol::from_u32(1).unwrap();
///
/// let words: Interner = ["if", "else"].into_iter().collect();
/// assert_eq!(words.intern("else"), ELSE);
/// assert_eq!(words.intern("main").to_u32(), 2);
/// ```
///
/// Symbols are ordered by number, which says nothing about their strings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(
    /// The number, plus one.
    NonZeroU32,
);

impl Symbol {
    /// The symbol with this number. Only `u32::MAX` has none.
    ///
    /// Any symbol is safe to use with any interner, which may not know it.
    ///
    /// ```
    /// # use quadmap::{Interner, Symbol};
    /// let names: Interner = Interner::new();
    /// assert_eq!(names.resolve(Symbol::from_u32(7).unwrap()), None);
    /// ```
    #[inline]
    pub const fn from_u32(number: u32) -> Option<Self> {
        match NonZeroU32::new(number.wrapping_add(1)) {
            Some(next) => Some(Self(next)),
            None => None,
        }
    }

    /// The symbol's number.
    ///
    /// ```
    /// let names: quadmap::Interner = quadmap::Interner::new();
    /// assert_eq!(names.intern("first").to_u32(), 0);
    /// ```
    #[inline]
    pub const fn to_u32(self) -> u32 {
        self.0.get() - 1
    }

    /// `number` is an entry's, so it is far below `u32::MAX`.
    #[inline]
    pub(super) fn new(number: u32) -> Self {
        Self(NonZeroU32::MIN.saturating_add(number))
    }
}

impl Debug for Symbol {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Symbol").field(&self.to_u32()).finish()
    }
}
