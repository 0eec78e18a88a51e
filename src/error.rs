//! Why a call was refused.

use std::alloc::{self, Layout};
use std::error::Error;
use std::fmt::{self, Debug, Display, Formatter};

/// An insert found its key already there. The map is unchanged.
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
#[derive(Debug, PartialEq, Eq)]
pub enum InsertError<'a, K, V> {
    /// The key is already there.
    Occupied(Occupied<'a, K, V>),
    /// The key is new, and there is no room for it.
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
    /// ε is NaN, or not strictly between 0 and 1.
    InvalidEpsilon(f64),
    /// The capacity is past [`MAX_CAPACITY`](crate::MAX_CAPACITY), or past the address space, or
    /// needs 2^32 slots or more at this ε.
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
    /// The interner holds as many strings as its limit allows.
    LimitReached,
    /// The allocator refused.
    AllocFailed {
        /// What was asked for.
        layout: Layout,
    },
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
        f.write_str("the key is already in the map")
    }
}

impl<K, V> Display for Full<K, V> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("the map is full")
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

impl Display for TryReserveError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::CapacityOverflow => write!(
                f,
                "capacity overflow: a table holds at most {} entries, in under 2^32 slots",
                crate::MAX_CAPACITY
            ),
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
impl Error for TryReserveError {}
impl Error for BuildError {}
impl Error for InternError {}
