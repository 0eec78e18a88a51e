//! The contenders, behind one trait.

use std::hash::{BuildHasher, Hash, RandomState};

pub type Fold = foldhash::fast::RandomState;

pub trait Key: Hash + Eq + Clone + Send + Sync + 'static {
    fn numbered(number: u64) -> Self;
}

impl Key for u64 {
    fn numbered(number: u64) -> Self {
        number.wrapping_mul(0xd129_0d3c_7b4f_1e2b)
    }
}

impl Key for String {
    fn numbered(number: u64) -> Self {
        let name = &"abcdefghijkl"[..(u64::numbered(number) >> 32) as usize % 12];
        format!("user:{name}:{number:x}")
    }
}

pub trait Hasher: BuildHasher + Default + Clone + Send + Sync + 'static {}

impl<S: BuildHasher + Default + Clone + Send + Sync + 'static> Hasher for S {}

pub trait Map<K>: Sync + Sized {
    fn with_capacity(capacity: usize) -> Self;
    fn put(&self, key: K, value: u64) -> bool;
    fn find(&self, key: &K) -> Option<u64>;
    fn keep(&mut self, keep: impl FnMut(u64) -> bool);
    /// Runs `work` with a way to look keys up, which pins only once if the map has pins.
    #[inline(always)]
    fn reading(&self, work: impl Reads<K>) -> u64 {
        work.run(|key| self.find(key))
    }
}

/// A loop of lookups, which returns how many hit.
pub trait Reads<K> {
    fn run(self, find: impl Fn(&K) -> Option<u64>) -> u64;
}

macro_rules! quadmap {
    ($($build:ident),*) => {$(
        impl<K: Key, S: Hasher> Map<K> for $build::QuadMap<K, u64, S> {
            fn with_capacity(capacity: usize) -> Self {
                Self::with_capacity_and_hasher(capacity, S::default())
            }
            #[inline(always)]
            fn put(&self, key: K, value: u64) -> bool {
                self.insert(key, value).is_ok()
            }
            #[inline(always)]
            fn find(&self, key: &K) -> Option<u64> {
                self.get(key).copied()
            }
            fn keep(&mut self, mut keep: impl FnMut(u64) -> bool) {
                self.retain(|_, value| keep(*value));
            }
        }
    )*};
}
quadmap!(changed, base, control);

pub type DashMap<K, S = RandomState> = dashmap::DashMap<K, u64, S>;

impl<K: Key, S: Hasher> Map<K> for DashMap<K, S> {
    fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, S::default())
    }
    #[inline(always)]
    fn put(&self, key: K, value: u64) -> bool {
        self.insert(key, value).is_none()
    }
    #[inline(always)]
    fn find(&self, key: &K) -> Option<u64> {
        self.get(key).map(|value| *value)
    }
    fn keep(&mut self, mut keep: impl FnMut(u64) -> bool) {
        self.retain(|_, value| keep(*value));
    }
}

impl<K: Key> Map<K> for papaya::HashMap<K, u64, Fold> {
    fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, Fold::default())
    }
    #[inline(always)]
    fn put(&self, key: K, value: u64) -> bool {
        self.pin().try_insert(key, value).is_ok()
    }
    #[inline(always)]
    fn find(&self, key: &K) -> Option<u64> {
        self.pin().get(key).copied()
    }
    fn keep(&mut self, mut keep: impl FnMut(u64) -> bool) {
        self.pin().retain(|_, value| keep(*value));
    }
    #[inline(always)]
    fn reading(&self, work: impl Reads<K>) -> u64 {
        let pinned = self.pin();
        work.run(|key| pinned.get(key).copied())
    }
}

impl<K: Key> Map<K> for scc::HashMap<K, u64, Fold> {
    fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, Fold::default())
    }
    #[inline(always)]
    fn put(&self, key: K, value: u64) -> bool {
        self.insert_sync(key, value).is_ok()
    }
    #[inline(always)]
    fn find(&self, key: &K) -> Option<u64> {
        self.read_sync(key, |_, value| *value)
    }
    fn keep(&mut self, mut keep: impl FnMut(u64) -> bool) {
        self.retain_sync(|_, value| keep(*value));
    }
}
