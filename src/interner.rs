//! Strings in exchange for 4-byte symbols.

use std::fmt::{self, Debug, Formatter};
use std::hash::{BuildHasher, Hasher};
use std::num::NonZeroU32;
use std::path::Path;

use crate::math::slot::{Handle, Hash32};
use crate::raw::text::{PRIVATE, Text, Texts};
use crate::sync::const_fn;
use crate::{DefaultHashBuilder, InternError, MAX_CAPACITY, TryReserveError};

/// What an [`Interner`] can hold: `str`, `[u8]` or [`Path`]. The trait is sealed.
pub trait Internable: Text {}

impl Internable for str {}
impl Internable for [u8] {}
impl Internable for Path {}

/// Stands for one string in one [`Interner`]. It takes 4 bytes, and so does an `Option` of it.
///
/// Symbols are not consecutive, and their order says nothing about their strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(NonZeroU32);

impl Symbol {
    #[inline]
    fn new(handle: Handle) -> Self {
        Self(NonZeroU32::new(handle).expect("no handle is 0"))
    }
}

/// Stores each distinct string once, and names it by a [`Symbol`]. It is lock-free both ways.
///
/// Text is packed into shared chunks, with no allocation per string. Strings are equal when their
/// bytes are, so the paths `a/b` and `a//b` get different symbols and keep their spelling.
///
/// ```
/// use quadmap::Interner;
///
/// static NAMES: Interner = Interner::new();
///
/// let symbol = NAMES.intern("content-type");
/// assert_eq!(NAMES.intern("content-type"), symbol);
/// assert_eq!(NAMES.resolve(symbol), Some("content-type"));
/// assert_eq!(NAMES.get("accept"), None);
/// ```
pub struct Interner<T: ?Sized = str, S = DefaultHashBuilder> {
    texts: Texts<T>,
    hasher: S,
}

impl<T: ?Sized> Interner<T> {
    const_fn! {
        /// An empty interner. It allocates nothing.
        pub fn new() -> Self {
            Self::with_limit(MAX_CAPACITY)
        }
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

impl<T: ?Sized, S> Interner<T, S> {
    const_fn! {
        /// An empty interner with this hasher. It allocates nothing.
        pub fn with_hasher(hasher: S) -> Self {
            Self::with_limit_and_hasher(MAX_CAPACITY, hasher)
        }
    }

    const_fn! {
        /// As [`with_limit`](Interner::with_limit), with this hasher.
        pub fn with_limit_and_hasher(limit: usize, hasher: S) -> Self {
            Self { texts: Texts::new(limit), hasher }
        }
    }

    /// The number of strings, as for [`QuadMap::len`](crate::QuadMap::len).
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    /// Whether [`len`](Self::len) is 0.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The heap memory of the interner, its text included.
    pub fn allocated_bytes(&self) -> usize {
        self.texts.allocated_bytes()
    }
}

impl<T: Internable + ?Sized, S> Interner<T, S> {
    /// The string of `symbol`.
    ///
    /// A symbol of this interner resolves at once, on any thread. One from another interner gives
    /// `None` or an unrelated string.
    #[inline]
    pub fn resolve(&self, symbol: Symbol) -> Option<&T> {
        self.texts.resolve(symbol.0.get())
    }

    /// The symbols and their strings, as for [`QuadMap::iter`](crate::QuadMap::iter).
    pub fn iter(&self) -> impl Iterator<Item = (Symbol, &T)> {
        (self.texts.iter()).map(|(handle, text)| (Symbol::new(handle), text))
    }
}

impl<T: Internable + ?Sized, S: BuildHasher> Interner<T, S> {
    /// The symbol of `text`, if it has one.
    #[inline]
    pub fn get(&self, text: &T) -> Option<Symbol> {
        self.texts.find(self.hash(text), text).map(Symbol::new)
    }

    /// The symbol of `text`, which is copied in if it is new. Threads that race get one symbol.
    ///
    /// # Panics
    /// If `text` is new and the [limit](Self::with_limit) is reached.
    #[inline]
    #[track_caller]
    pub fn intern(&self, text: &T) -> Symbol {
        match self.try_intern(text) {
            Ok(symbol) => symbol,
            Err(InternError::AllocFailed { layout }) => std::alloc::handle_alloc_error(layout),
            Err(error) => panic!("{error}"),
        }
    }

    /// As [`intern`](Self::intern), with errors in place of panics.
    ///
    /// # Errors
    /// If `text` is new, and an allocation fails or the strings stored and those being stored have
    /// reached the limit.
    #[inline]
    pub fn try_intern(&self, text: &T) -> Result<Symbol, InternError> {
        match self.texts.intern(self.hash(text), text) {
            Ok(handle) => Ok(Symbol::new(handle)),
            Err(TryReserveError::CapacityOverflow) => Err(InternError::LimitReached),
            Err(TryReserveError::AllocFailed { layout }) => {
                Err(InternError::AllocFailed { layout })
            }
        }
    }

    #[inline]
    fn hash(&self, text: &T) -> Hash32 {
        let mut hasher: S::Hasher = self.hasher.build_hasher();
        hasher.write(text.bytes(PRIVATE));
        Hash32::mix(hasher.finish())
    }
}

impl<T: ?Sized, S: Default> Default for Interner<T, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<T: Internable + Debug + ?Sized, S> Debug for Interner<T, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
