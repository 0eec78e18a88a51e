//! Replacing and removing, which take `&mut self`.

use std::hash::{BuildHasher, Hash};
use std::mem;

use equivalent::Equivalent;

use super::QuadSet;

impl<T, S: BuildHasher> QuadSet<T, S> {
    /// Adds `item`, and returns the equal item whose place it takes, if there was one.
    ///
    /// ```
    /// let mut set = quadmap::QuadSet::from([Vec::<u8>::new()]);
    /// assert_eq!(set.replace(Vec::with_capacity(10)), Some(vec![]));
    /// assert!(set.iter().all(|stored| stored.capacity() >= 10));
    /// ```
    pub fn replace(&mut self, item: T) -> Option<T>
    where
        T: Hash + Eq,
    {
        let (old, ()) = self.map.insert_or_update(item, (), mem::replace)?;
        Some(old)
    }

    /// Removes `item`, and returns whether it was there.
    /// [`QuadMap::remove`](crate::QuadMap::remove) says what that costs.
    ///
    /// ```
    /// let mut set = quadmap::QuadSet::from([7]);
    /// assert_eq!([set.remove(&7), set.remove(&7)], [true, false]);
    /// ```
    pub fn remove<Q: Hash + Equivalent<T> + ?Sized>(&mut self, item: &Q) -> bool {
        self.take(item).is_some()
    }

    /// Removes and returns the stored item that equals `item`.
    ///
    /// ```
    /// let mut set = quadmap::QuadSet::from(["a".to_owned()]);
    /// assert_eq!(set.take("a"), Some("a".to_owned()));
    /// ```
    pub fn take<Q: Hash + Equivalent<T> + ?Sized>(&mut self, item: &Q) -> Option<T> {
        self.map.remove_entry(item).map(|(stored, ())| stored)
    }
}

impl<T, S> QuadSet<T, S> {
    /// Keeps the items that `keep` accepts, and drops the others at once.
    /// [`QuadMap::retain`](crate::QuadMap::retain) says what that costs.
    ///
    /// ```
    /// let mut set = quadmap::QuadSet::from([1, 2, 3]);
    /// set.retain(|item| item % 2 == 0);
    /// assert!(set.iter().eq(&[2]));
    /// ```
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.map.retain(|item, ()| keep(item));
    }

    /// Drops every item, and keeps the memory.
    ///
    /// ```
    /// let mut set = quadmap::QuadSet::from([1, 2]);
    /// set.clear();
    /// assert!(set.is_empty() && set.capacity() >= 2);
    /// ```
    pub fn clear(&mut self) {
        self.map.clear();
    }

    /// Takes every item out, and keeps the memory. Dropping the iterator drops the rest.
    ///
    /// ```
    /// let mut set = quadmap::QuadSet::from([1, 2]);
    /// assert_eq!(set.drain().sum::<i32>(), 3);
    /// assert!(set.is_empty() && set.capacity() >= 2);
    /// ```
    pub fn drain(&mut self) -> super::Drain<'_, T> {
        super::Drain(self.map.drain())
    }
}
