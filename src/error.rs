//! Why a call was refused.

use std::alloc::{self, Layout};
use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};

const OCCUPIED: &str = "the key is already in the map";
const FULL: &str = "the map is full";

/// An insert found its key already there. The map is unchanged.
///
/// It borrows the map. [`into_owned`](Self::into_owned) gives an error that does not.
#[derive(Debug, PartialEq, Eq)]
pub struct Occupied<'a, K, V> {
    /// The value in the map.
    pub current: &'a V,
    /// The key that was offered.
    pub key: K,
    /// The value that was offered.
    pub value: V,
}

/// A [`FixedMap`](crate::FixedMap) has no room for a new key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Full<K, V> {
    /// The key that was offered.
    pub key: K,
    /// The value that was offered.
    pub value: V,
}

/// Why [`FixedMap::insert`](crate::FixedMap::insert) did not store a pair.
///
/// It borrows the map. [`into_owned`](Self::into_owned) gives an error that does not.
#[derive(Debug, PartialEq, Eq)]
pub enum InsertError<'a, K, V> {
    /// The key is already there.
    Occupied(Occupied<'a, K, V>),
    /// The key is new, and there is no room for it.
    Full(Full<K, V>),
}

/// An [`Occupied`] or an [`InsertError`] that no longer borrows the map, so that `?` can turn it into
/// a `Box<dyn Error>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum OwnedInsertError<K, V> {
    /// The key was already there.
    Occupied {
        /// The key that was offered.
        key: K,
        /// The value that was offered.
        value: V,
    },
    /// The key was new, and there was no room for it.
    Full(Full<K, V>),
}

/// Why room could not be reserved. The collection keeps every entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TryReserveError {
    /// The capacity is past [`MAX_CAPACITY`](crate::MAX_CAPACITY), or past the address space.
    CapacityOverflow,
    /// The allocator refused.
    AllocFailed {
        /// What was asked for.
        layout: Layout,
    },
}

/// Why a [`Builder`](crate::Builder) could not build.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BuildError {
    /// The [`epsilon`](crate::Builder::epsilon) is NaN, or not strictly between 0 and 1.
    InvalidEpsilon(f64),
    /// The capacity is past [`MAX_CAPACITY`](crate::MAX_CAPACITY), or past the address space, or
    /// needs 2^32 slots or more at this [`epsilon`](crate::Builder::epsilon).
    CapacityOverflow,
    /// The allocator refused.
    AllocFailed {
        /// What was asked for.
        layout: Layout,
    },
}

/// Why [`Interner::try_intern`](crate::Interner::try_intern) did not store a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InternError {
    /// The string would take the interner past its limit, in strings or in bytes.
    LimitReached,
    /// The allocator refused.
    AllocFailed {
        /// What was asked for.
        layout: Layout,
    },
}

impl<K, V> Occupied<'_, K, V> {
    /// Keeps the pair that was offered, and lets go of the map.
    ///
    /// ```
    /// use quadmap::{Occupied, QuadMap};
    /// use std::error::Error;
    ///
    /// fn register(ports: &QuadMap<String, u16>, name: &str, port: u16) -> Result<(), Box<dyn Error>> {
    ///     ports.insert(name.to_owned(), port).map_err(Occupied::into_owned)?;
    ///     Ok(())
    /// }
    ///
    /// let ports = QuadMap::new();
    /// assert!(register(&ports, "http", 80).is_ok());
    /// assert!(register(&ports, "http", 8080).is_err());
    /// ```
    pub fn into_owned(self) -> OwnedInsertError<K, V> {
        let Self { key, value, .. } = self;
        OwnedInsertError::Occupied { key, value }
    }
}

impl<K, V> InsertError<'_, K, V> {
    /// Keeps the reason and the pair that was offered, and lets go of the map.
    ///
    /// ```
    /// use quadmap::{FixedMap, InsertError};
    /// use std::error::Error;
    ///
    /// fn register(ports: &FixedMap<String, u16>, name: &str, port: u16) -> Result<(), Box<dyn Error>> {
    ///     ports.insert(name.to_owned(), port).map_err(InsertError::into_owned)?;
    ///     Ok(())
    /// }
    ///
    /// let ports = FixedMap::new(1);
    /// assert!(register(&ports, "http", 80).is_ok());
    /// assert_eq!(register(&ports, "ssh", 22).unwrap_err().to_string(), "the map is full");
    /// ```
    pub fn into_owned(self) -> OwnedInsertError<K, V> {
        match self {
            Self::Occupied(occupied) => occupied.into_owned(),
            Self::Full(full) => OwnedInsertError::Full(full),
        }
    }
}

impl TryReserveError {
    /// What std's collections do in a call that cannot return an error.
    #[cold]
    #[track_caller]
    pub(crate) fn raise(self) -> ! {
        match self {
            Self::CapacityOverflow => panic!("{self}"),
            Self::AllocFailed { layout } => alloc::handle_alloc_error(layout),
        }
    }
}

/// Why a table could not take one more entry.
#[derive(Clone, Copy, Debug)]
pub(crate) enum NoRoom {
    /// It is at its limit.
    Full,
    /// It could not allocate.
    Failed(TryReserveError),
}

impl NoRoom {
    /// For a collection whose only limit is the greatest capacity.
    pub(crate) fn into_reserve_error(self) -> TryReserveError {
        match self {
            Self::Full => TryReserveError::CapacityOverflow,
            Self::Failed(error) => error,
        }
    }

    #[cold]
    #[track_caller]
    pub(crate) fn raise(self) -> ! {
        self.into_reserve_error().raise()
    }
}

impl Display for NoRoom {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.into_reserve_error(), f)
    }
}

impl From<TryReserveError> for NoRoom {
    fn from(error: TryReserveError) -> Self {
        Self::Failed(error)
    }
}

impl BuildError {
    pub(crate) fn of(error: TryReserveError) -> Self {
        match error {
            TryReserveError::CapacityOverflow => Self::CapacityOverflow,
            TryReserveError::AllocFailed { layout } => Self::AllocFailed { layout },
        }
    }
}

impl<K, V> Display for Occupied<'_, K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(OCCUPIED)
    }
}

impl<K, V> Display for Full<K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(FULL)
    }
}

impl<K, V> Display for InsertError<'_, K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Occupied(occupied) => Display::fmt(occupied, f),
            Self::Full(full) => Display::fmt(full, f),
        }
    }
}

impl<K, V> Display for OwnedInsertError<K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Occupied { .. } => OCCUPIED,
            Self::Full(_) => FULL,
        })
    }
}

/// What [`TryReserveError::CapacityOverflow`] says, as text that a `const fn` can panic with.
pub(crate) const CAPACITY_OVERFLOW: &str = if usize::BITS >= 64 {
    "capacity overflow: a table must fit in the 64-bit address space, and holds at most \
     2147483648 entries, in under 2^32 slots"
} else {
    "capacity overflow: a table must fit in the 32-bit address space, and holds at most \
     268435456 entries, in under 2^32 slots"
};

const _: () = assert!(crate::MAX_CAPACITY == 1 << if usize::BITS >= 64 { 31 } else { 28 });

impl Display for TryReserveError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::CapacityOverflow => f.write_str(CAPACITY_OVERFLOW),
            Self::AllocFailed { layout } => {
                write!(f, "memory allocation of {} bytes failed", layout.size())
            }
        }
    }
}

impl Display for BuildError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::InvalidEpsilon(epsilon) => {
                write!(f, "epsilon must be strictly between 0 and 1, not {epsilon}")
            }
            Self::CapacityOverflow => Display::fmt(&TryReserveError::CapacityOverflow, f),
            Self::AllocFailed { layout } => {
                Display::fmt(&TryReserveError::AllocFailed { layout }, f)
            }
        }
    }
}

impl Display for InternError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::LimitReached => f.write_str("the interner has reached its limit"),
            Self::AllocFailed { layout } => {
                Display::fmt(&TryReserveError::AllocFailed { layout }, f)
            }
        }
    }
}

impl<K: Debug, V: Debug> Error for Occupied<'_, K, V> {}
impl<K: Debug, V: Debug> Error for Full<K, V> {}
impl<K: Debug, V: Debug> Error for InsertError<'_, K, V> {}
impl<K: Debug, V: Debug> Error for OwnedInsertError<K, V> {}
impl Error for TryReserveError {}
impl Error for BuildError {}
impl Error for InternError {}
