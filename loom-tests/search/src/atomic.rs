//! loom's atomics, with their loads and writes reported to [`Loads`].

use std::sync::atomic::Ordering;

use loom::sync::atomic;

use crate::marker::Loads;

pub struct Marked<A> {
    inner: A,
    loads: Loads,
}

macro_rules! marked {
    ($name:ident $(<$generic:ident>)?, $value:ty, $($write:ident -> $result:ty),*) => {
        pub type $name$(<$generic>)? = Marked<atomic::$name$(<$generic>)?>;

        impl$(<$generic>)? $name$(<$generic>)? {
            #[track_caller]
            pub fn new(value: $value) -> Self {
                Self { inner: atomic::$name::new(value), loads: Loads::default() }
            }

            pub fn load(&self, order: Ordering) -> $value {
                self.loads.load(|| self.inner.load(order))
            }

            #[track_caller]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                let result = self.inner.compare_exchange(current, new, success, failure);
                // loom counts a failed CAS as a write too.
                self.loads.wrote();
                result
            }

            $(
                #[track_caller]
                pub fn $write(&self, value: $value, order: Ordering) -> $result {
                    let result = self.inner.$write(value, order);
                    self.loads.wrote();
                    result
                }
            )*
        }
    };
}

marked!(AtomicBool, bool, store -> (), swap -> bool);
marked!(AtomicPtr<T>, *mut T, store -> (), swap -> *mut T);
marked!(AtomicU32, u32, store -> (), swap -> u32, fetch_add -> u32, fetch_sub -> u32,
    fetch_and -> u32, fetch_or -> u32, fetch_max -> u32);
marked!(AtomicUsize, usize, store -> (), swap -> usize, fetch_add -> usize, fetch_sub -> usize,
    fetch_and -> usize, fetch_or -> usize, fetch_max -> usize);
