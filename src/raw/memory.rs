//! Memory from the global allocator that reports failure, and pointers that threads race to set.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use crate::error::TryReserveError;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, AtomicU32, UnsafeCell, const_fn};

/// Room for one `T`. Whoever owns the cell knows whether it is filled.
pub(super) type Cell<T> = UnsafeCell<MaybeUninit<T>>;

/// Why a vector could not grow. Whoever gets it does without the memory.
pub(super) type Refused = std::collections::TryReserveError;

/// Memory for `layout`, which is not zero-sized. The first `zeroed` bytes are zero.
///
/// If that is all of them, the allocator does it, and so need not touch pages that are fresh.
#[inline]
pub(super) fn allocate(layout: Layout, zeroed: usize) -> Result<NonNull<u8>, TryReserveError> {
    assert!(0 < layout.size() && zeroed <= layout.size());
    let failed = TryReserveError::AllocFailed { layout };
    // SAFETY: the layout is not zero-sized, and covers the bytes written.
    unsafe {
        if zeroed == layout.size() {
            return NonNull::new(alloc::alloc_zeroed(layout)).ok_or(failed);
        }
        let start = NonNull::new(alloc::alloc(layout)).ok_or(failed)?;
        start.write_bytes(0, zeroed);
        Ok(start)
    }
}

/// # Safety
/// `allocate` returned `start` for `layout`, and nothing uses it again.
#[inline]
pub(super) unsafe fn free(start: NonNull<u8>, layout: Layout) {
    // SAFETY: passed on.
    unsafe { alloc::dealloc(start.as_ptr(), layout) };
}

/// An empty vector with room for `len` items. The first `zeroed` of them are zero bytes.
fn try_room<T>(len: usize, zeroed: usize) -> Result<Vec<T>, TryReserveError> {
    let layout = Layout::array::<T>(len).map_err(|_| TryReserveError::CapacityOverflow)?;
    if layout.size() == 0 {
        return Ok(Vec::new());
    }
    let start = allocate(layout, zeroed * size_of::<T>())?;
    // SAFETY: the global allocator gave `start` for the layout of `len` items.
    Ok(unsafe { Vec::from_raw_parts(start.as_ptr().cast(), 0, len) })
}

pub(super) fn try_with_capacity<T>(len: usize) -> Result<Vec<T>, TryReserveError> {
    try_room(len, 0)
}

pub(super) fn try_vec<T>(len: usize, make: impl FnMut() -> T) -> Result<Vec<T>, TryReserveError> {
    let mut items = try_with_capacity(len)?;
    items.resize_with(len, make);
    Ok(items)
}

/// Their pages cost nothing until they are used.
pub(super) fn try_zeros(len: usize) -> Result<Vec<AtomicU32>, TryReserveError> {
    // loom's types must be constructed.
    if cfg!(quadmap_loom) {
        return try_vec(len, || AtomicU32::new(0));
    }
    let mut zeros = try_room(len, len)?;
    // SAFETY: there is room for `len` items, and zero bytes are a valid atomic.
    unsafe { zeros.set_len(len) };
    Ok(zeros)
}

pub(super) fn try_box<T>(value: T) -> Result<Box<T>, TryReserveError> {
    let mut one: Vec<T> = try_with_capacity(1)?;
    one.push(value);
    // SAFETY: a boxed slice of one `T` has the layout of a boxed `T`.
    Ok(unsafe { Box::from_raw(Box::into_raw(one.into_boxed_slice()).cast()) })
}

/// A pointer that is set at most once while shared, by one CAS. Nobody waits for it.
pub(super) struct OncePtr<T>(AtomicPtr<T>);

impl<T> OncePtr<T> {
    const_fn! {
        pub(super) fn new() -> Self {
            Self(AtomicPtr::new(ptr::null_mut()))
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Option<NonNull<T>> {
        // Acquire: pairs with the Release CAS in `set`.
        NonNull::new(self.0.load(Acquire))
    }

    /// Publishes `target`, unless another is set. Returns whether it did.
    pub(super) fn set(&self, target: NonNull<T>) -> bool {
        // Success, Release: pairs with the Acquire load in `get`.
        // Failure, Relaxed: a loser learns the winner from that load.
        self.0
            .compare_exchange(ptr::null_mut(), target.as_ptr(), Release, Relaxed)
            .is_ok()
    }
}

/// An `Option<Box<T>>` that is set at most once while shared.
pub(super) struct Link<T> {
    /// From `Box::leak`.
    target: OncePtr<T>,
    owns: PhantomData<Box<T>>,
}

// SAFETY: one thread may box a `T` that another drops, and all of them borrow it.
unsafe impl<T: Send + Sync> Sync for Link<T> {}

impl<T> Link<T> {
    const_fn! {
        pub(super) fn new() -> Self {
            Self { target: OncePtr::new(), owns: PhantomData }
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Option<&T> {
        // SAFETY: a set link owns its box until it is dropped.
        self.target.get().map(|target| unsafe { target.as_ref() })
    }

    /// Racers may each run `make`. All get the winner's value.
    #[inline]
    pub(super) fn get_or_try_init(
        &self,
        make: impl FnOnce() -> Result<T, TryReserveError>,
    ) -> Result<&T, TryReserveError> {
        if let Some(set) = self.get() {
            return Ok(set);
        }
        let mine = match make().and_then(try_box) {
            Ok(boxed) => NonNull::from(Box::leak(boxed)),
            // A racer may have got the memory that we did not.
            Err(error) => return self.get().ok_or(error),
        };
        if !self.target.set(mine) {
            // SAFETY: `mine` came from a box, and was never shared.
            drop(unsafe { Box::from_raw(mine.as_ptr()) });
        }
        Ok(self.get().expect("the link is set"))
    }
}

impl<T> Drop for Link<T> {
    fn drop(&mut self) {
        if let Some(target) = self.target.get() {
            // SAFETY: the link owns the box, and every borrow of it has ended.
            drop(unsafe { Box::from_raw(target.as_ptr()) });
        }
    }
}
