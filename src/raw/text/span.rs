//! The bytes of one string, as a cell holds them.

use std::ptr;

use super::sizes::INLINE;

const SIZE: usize = 24;
const _: () = assert!(INLINE < SIZE, "the last byte is never text");

/// What the last byte holds, where it is not the length of inline text.
const BORROWED: u8 = u8::MAX - 1;
const OWNED: u8 = u8::MAX;

/// An enum would do, but reading one takes a branch that cannot be predicted. That branch waits for
/// a cache miss, and keeps the next call's miss from overlapping it.
#[repr(C)]
pub(super) union Span {
    /// Every byte is initialised, and the last is never part of `far`.
    inline: [u8; SIZE],
    far: (*const u8, usize),
}

// SAFETY: a span owns its bytes or is a shared borrow of them, and they no longer change.
unsafe impl Send for Span {}
// SAFETY: as above.
unsafe impl Sync for Span {}

impl Span {
    /// `text` has at most [`INLINE`] bytes.
    #[inline]
    pub(super) fn inline(text: &[u8]) -> Self {
        let mut inline = [0; SIZE];
        inline[..INLINE][..text.len()].copy_from_slice(text);
        inline[SIZE - 1] = text.len() as u8;
        Self { inline }
    }

    /// # Safety
    /// `text` stays valid and unchanged for as long as `bytes` is called.
    #[inline]
    pub(super) unsafe fn borrowed(text: *const [u8]) -> Self {
        Self::far(text, BORROWED)
    }

    pub(super) fn owned(text: Box<[u8]>) -> Self {
        Self::far(Box::into_raw(text), OWNED)
    }

    #[inline]
    fn far(text: *const [u8], kind: u8) -> Self {
        let mut span = Self {
            inline: [kind; SIZE],
        };
        span.far = (text.cast(), text.len());
        span
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: any initialised bytes are a valid pointer and length, and the last byte says
        // which pair leads to the text.
        unsafe {
            let last = usize::from(self.inline[SIZE - 1]);
            let pairs = [self.far, (ptr::from_ref(self).cast(), last)];
            // Volatile, or the compiler would choose with a branch after all.
            let (start, len) = ptr::read_volatile(&pairs[usize::from(last < SIZE)]);
            &*ptr::slice_from_raw_parts(start, len)
        }
    }
}

impl Drop for Span {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the last byte is initialised, and says whether `far` came from `Box::into_raw`.
        unsafe {
            if self.inline[SIZE - 1] == OWNED {
                let (start, len) = self.far;
                drop(Box::from_raw(ptr::slice_from_raw_parts_mut(
                    start.cast_mut(),
                    len,
                )));
            }
        }
    }
}
