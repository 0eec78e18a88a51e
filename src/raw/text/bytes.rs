//! The types that are a run of bytes.

use std::ffi::OsStr;
use std::path::Path;

/// Only this crate can make one, so only it can call the methods of [`Text`].
#[derive(Debug)]
pub struct Private(());
pub(crate) const PRIVATE: Private = Private(());

/// A type that is a run of bytes. It cannot be named outside the crate.
pub trait Text: Send + Sync {
    /// The bytes.
    #[doc(hidden)]
    fn bytes(&self, _: Private) -> &[u8];

    /// # Safety
    /// `bytes` is a copy of what `bytes` returned for some value of this type.
    #[doc(hidden)]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self;
}

impl Text for [u8] {
    #[inline]
    fn bytes(&self, _: Private) -> &[u8] {
        self
    }

    #[inline]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self {
        bytes
    }
}

impl Text for str {
    #[inline]
    fn bytes(&self, _: Private) -> &[u8] {
        self.as_bytes()
    }

    #[inline]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self {
        // SAFETY: the bytes are those of a whole `str`.
        unsafe { std::str::from_utf8_unchecked(bytes) }
    }
}

impl Text for Path {
    #[inline]
    fn bytes(&self, _: Private) -> &[u8] {
        self.as_os_str().as_encoded_bytes()
    }

    #[inline]
    unsafe fn from_bytes(bytes: &[u8], _: Private) -> &Self {
        // SAFETY: the bytes are those of a whole `OsStr` of this process.
        Path::new(unsafe { OsStr::from_encoded_bytes_unchecked(bytes) })
    }
}
