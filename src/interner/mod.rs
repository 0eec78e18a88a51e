//! [`Interner`], which gives 4-byte symbols in exchange for strings, and its iterator.

mod iter;
#[cfg(feature = "serde")]
mod serde;
mod symbol;

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hasher};
use std::ops::Index;
use std::path::Path;

pub use self::iter::Iter;
pub use self::symbol::Symbol;
use crate::error::NoRoom;
use crate::math::slot::Hash32;
use crate::raw::text::{PRIVATE, Text, Texts};
use crate::sync::const_fn;
use crate::{DefaultHashBuilder, InternError, MAX_CAPACITY, TryReserveError};

/// What an [`Interner`] can hold: `str`, `[u8]` or [`Path`]. The trait is sealed.
pub trait Internable: Text {}

impl Internable for str {}
impl Internable for [u8] {}
impl Internable for Path {}

/// Stores each distinct string once, and names it by a [`Symbol`]. It is lock-free both ways.
///
/// ```
/// use quadmap::Interner;
///
/// static NAMES: Interner = Interner::new();
///
/// let symbol = NAMES.intern("content-type");
/// assert_eq!(NAMES.intern("content-type"), symbol);
/// assert_eq!(&NAMES[symbol], "content-type");
/// assert_eq!(NAMES.get("accept"), None);
/// ```
///
/// Strings are equal when their bytes are, so the paths `a/b` and `a//b` get different symbols and
/// keep their spelling. A string of up to 23 bytes lies in the table itself, and one of under 256
/// is packed into a shared chunk. If strangers choose the strings, limit both
/// [their number](Self::with_limit) and [their bytes](Self::with_byte_limit).
///
/// # Stored form
/// With the `serde` feature, an interner is a sequence of pairs: a symbol's number as a `u32`, and
/// its string in the form that serde gives a `str`, `[u8]` or `Path`. In JSON that is
/// `[[0,"if"],[1,"else"]]`. A symbol alone is its number. Later releases will read this form.
///
/// Loading gives every string its old symbol, and the pairs may come in any order. It refuses a
/// repeated number or string, and a number of `n + n / 8 + 32,768` or more among `n` strings, which
/// no interner gives out. Unused numbers cost a loaded interner about 80 KB, and a few pages for each
/// string that stands alone among them. The limits are not stored. serde refuses to write a path that
/// is not UTF-8; intern such paths as bytes.
pub struct Interner<T: ?Sized = str, S = DefaultHashBuilder> {
    texts: Texts<T>,
    hasher: S,
}

impl<T: ?Sized> Interner<T> {
    const_fn! {
        /// An empty interner. It allocates nothing.
        ///
        /// ```
        /// static PATHS: quadmap::Interner<std::path::Path> = quadmap::Interner::new();
        /// assert!(PATHS.is_empty());
        /// ```
        pub fn new() -> Self {
            Self::with_limit(MAX_CAPACITY)
        }
    }

    /// An interner whose table takes `capacity` strings without growing.
    /// [`QuadMap::with_capacity`](crate::QuadMap::with_capacity) says what that costs. Here the
    /// capacity is first rounded up to a power of two.
    ///
    /// ```
    /// let words: quadmap::Interner = quadmap::Interner::with_capacity(1000);
    /// assert_eq!(words.intern("first").to_u32(), 0);
    /// ```
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`].
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, DefaultHashBuilder::new())
    }

    const_fn! {
        /// An empty interner that takes at most `limit` distinct strings, or
        /// [`MAX_CAPACITY`] if that is less.
        ///
        /// A call that is storing a string counts against the limit until it ends, even if it will
        /// lose a race for that string. If threads must never be refused, allow one more for each.
        ///
        /// ```
        /// use quadmap::{InternError, Interner};
        ///
        /// let labels: Interner = Interner::with_limit(1);
        /// assert!(labels.try_intern("a").is_ok());
        /// assert_eq!(labels.try_intern("b"), Err(InternError::LimitReached));
        /// assert!(labels.try_intern("a").is_ok());
        /// ```
        pub fn with_limit(limit: usize) -> Self {
            Self::with_limit_and_hasher(limit, DefaultHashBuilder::new())
        }
    }
}

impl<T: Internable + ?Sized, S: BuildHasher> Interner<T, S> {
    /// The symbol of `text`, which is copied in if it is new. Threads that race get one symbol.
    ///
    /// ```
    /// let names: quadmap::Interner = quadmap::Interner::new();
    /// assert_eq!(names.intern("a"), names.intern("a"));
    /// assert_ne!(names.intern("a"), names.intern("b"));
    /// ```
    ///
    /// # Panics
    /// If `text` is new and would pass a limit.
    #[inline]
    #[track_caller]
    pub fn intern(&self, text: &T) -> Symbol {
        match self.try_intern(text) {
            Ok(symbol) => symbol,
            Err(InternError::AllocFailed { layout }) => std::alloc::handle_alloc_error(layout),
            Err(error) => panic!("{error}"),
        }
    }

    /// The symbol of `text`, which is copied in if it is new and there is room.
    ///
    /// ```
    /// let names: quadmap::Interner = quadmap::Interner::with_limit(100);
    /// let symbol = names.try_intern("accept")?;
    /// assert_eq!(&names[symbol], "accept");
    /// # Ok::<(), quadmap::InternError>(())
    /// ```
    ///
    /// # Errors
    /// If `text` is new, and an allocation fails or it would pass a limit, counting the strings
    /// that other threads are storing.
    #[inline]
    pub fn try_intern(&self, text: &T) -> Result<Symbol, InternError> {
        match self.texts.intern(hash(&self.hasher, text), text) {
            Ok(number) => Ok(Symbol::new(number)),
            // A size that the address space cannot hold is a limit too.
            Err(NoRoom::Full | NoRoom::Failed(TryReserveError::CapacityOverflow)) => {
                Err(InternError::LimitReached)
            }
            Err(NoRoom::Failed(TryReserveError::AllocFailed { layout })) => {
                Err(InternError::AllocFailed { layout })
            }
        }
    }

    /// The symbol of `text`, if it has one.
    ///
    /// ```
    /// let names: quadmap::Interner = quadmap::Interner::new();
    /// let symbol = names.intern("a");
    /// assert_eq!((names.get("a"), names.get("b")), (Some(symbol), None));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&self, text: &T) -> Option<Symbol> {
        self.texts
            .find(hash(&self.hasher, text), text)
            .map(Symbol::new)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn hash<T: Internable + ?Sized>(hasher: &impl BuildHasher, text: &T) -> Hash32 {
    let mut hasher = hasher.build_hasher();
    hasher.write(text.bytes(PRIVATE));
    Hash32::mix(hasher.finish())
}

impl<T: Internable + ?Sized, S> Interner<T, S> {
    /// The string of `symbol`. `interner[symbol]` is the same, with a panic in place of `None`.
    ///
    /// A symbol of this interner resolves at once, on any thread. One from another interner gives
    /// `None` or an unrelated string.
    ///
    /// ```
    /// let names: quadmap::Interner = quadmap::Interner::new();
    /// assert_eq!(names.resolve(names.intern("a")), Some("a"));
    /// ```
    #[inline]
    pub fn resolve(&self, symbol: Symbol) -> Option<&T> {
        self.texts.resolve(symbol.to_u32())
    }

    /// The symbols and their strings, in order of symbol.
    ///
    /// Each string that this thread could see before the call comes exactly once. One that is
    /// interned meanwhile comes once or not at all.
    ///
    /// ```
    /// let names: quadmap::Interner = ["b", "a", "b"].into_iter().collect();
    /// assert!(names.iter().map(|(_, name)| name).eq(["b", "a"]));
    /// ```
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.texts.iter())
    }
}

impl<T: ?Sized, S> Interner<T, S> {
    const_fn! {
        /// Limits the total length of the distinct strings, those already stored included.
        ///
        /// A large interner keeps about 70 more bytes resident for each string, and a partly used
        /// chunk for each of up to 64 threads. The allocator may round a string of 256 bytes or more
        /// up by a quarter. So set a [limit on their number](Interner::with_limit) too. As there, a
        /// string counts while it is being stored. With this limit, all the threads that store
        /// strings write one counter.
        ///
        /// ```
        /// use quadmap::{InternError, Interner};
        ///
        /// static LABELS: Interner = Interner::with_limit(1000).with_byte_limit(8);
        ///
        /// assert!(LABELS.try_intern("region").is_ok());
        /// assert_eq!(LABELS.try_intern("zone"), Err(InternError::LimitReached));
        /// assert!(LABELS.try_intern("id").is_ok());
        /// ```
        #[must_use]
        pub fn with_byte_limit(mut self, bytes: usize) -> Self {
            self.texts.limit_bytes(bytes);
            self
        }
    }

    const_fn! {
        /// An empty interner with this hasher. It allocates nothing.
        ///
        /// ```
        /// use quadmap::{FastHashBuilder, Interner};
        ///
        /// static NAMES: Interner<str, FastHashBuilder> = Interner::with_hasher(FastHashBuilder::new());
        /// assert_eq!(&NAMES[NAMES.intern("main")], "main");
        /// ```
        pub fn with_hasher(hasher: S) -> Self {
            Self::with_limit_and_hasher(MAX_CAPACITY, hasher)
        }
    }

    const_fn! {
        /// An empty interner with this hasher, and a [limit](Interner::with_limit) on its strings.
        pub fn with_limit_and_hasher(limit: usize, hasher: S) -> Self {
            Self { texts: Texts::new(limit), hasher }
        }
    }

    /// An interner with this hasher, whose table takes `capacity` strings without growing.
    ///
    /// # Panics
    /// If `capacity` is past [`MAX_CAPACITY`].
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let interner = Self::with_hasher(hasher);
        let reserved = interner.texts.try_reserve(capacity);
        reserved.unwrap_or_else(|error| error.raise());
        interner
    }

    /// The number of strings. It is exact when no call is storing one, and otherwise may lag.
    ///
    /// ```
    /// let names: quadmap::Interner = ["a", "b", "a"].into_iter().collect();
    /// assert_eq!(names.len(), 2);
    /// ```
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    /// Whether [`len`](Self::len) is 0.
    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    /// The heap memory of the interner, its text included.
    pub fn allocated_bytes(&self) -> usize {
        self.texts.allocated_bytes()
    }
}

impl<T: ?Sized, S: Default> Default for Interner<T, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

/// Panics if the interner does not know the symbol.
impl<T: Internable + ?Sized, S> Index<Symbol> for Interner<T, S> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, symbol: Symbol) -> &T {
        let text = self.resolve(symbol);
        text.expect("the symbol is not from this interner")
    }
}

impl<T: Internable + Debug + ?Sized, S> Debug for Interner<T, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}
