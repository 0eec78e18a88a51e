//! Shows ThreadSanitizer the fence in `Arc`'s destructor, which a suppression could not single out.
//!
//! The last owner of an `Arc` follows its Release decrement with an Acquire fence. The sanitizer
//! ignores fences, and so reports the free as a race. A standard library built for it avoids the
//! fence, but the stable toolchain ships none. `scripts/sanitize` has the linker send two of the
//! sanitizer's hooks here, where a fence acquires from the counter that its thread last
//! decremented. The memory model gives that ordering already, so no true race is hidden.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr;

/// The sanitizer's number for `Ordering::Release`, the one fence that acquires nothing.
const RELEASE: c_int = 3;

thread_local! {
    /// The counter that this thread has just taken to 0, or null.
    static EMPTIED: Cell<*mut u64> = const { Cell::new(ptr::null_mut()) };
}

unsafe extern "C" {
    fn __real___tsan_atomic64_fetch_sub(counter: *mut u64, less: u64, order: c_int) -> u64;
    safe fn __real___tsan_atomic_thread_fence(order: c_int);
    /// It uses the address only as a name.
    safe fn __tsan_acquire(address: *mut u64);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn __wrap___tsan_atomic64_fetch_sub(
    counter: *mut u64,
    less: u64,
    order: c_int,
) -> u64 {
    // SAFETY: the caller meant these arguments for this function.
    let before = unsafe { __real___tsan_atomic64_fetch_sub(counter, less, order) };
    EMPTIED.set(if before == less {
        counter
    } else {
        ptr::null_mut()
    });
    before
}

#[unsafe(no_mangle)]
extern "C" fn __wrap___tsan_atomic_thread_fence(order: c_int) {
    __real___tsan_atomic_thread_fence(order);
    let counter = EMPTIED.replace(ptr::null_mut());
    if order != RELEASE && !counter.is_null() {
        __tsan_acquire(counter);
    }
}
