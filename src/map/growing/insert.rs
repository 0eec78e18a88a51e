//! Inserts into a shared map. [`pairs`] says why those that run a closure do not call each other.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::QuadMap;
use crate::error::Occupied;
use crate::map::pairs;
use crate::math::slot::Hash32;
use crate::raw::table::{Reason, Vacancy};
use crate::sync::user_model;

impl<K, V, S: BuildHasher> QuadMap<K, V, S> {
    /// Inserts a new key, and returns its value. **It never overwrites**, unlike std's `insert`:
    /// [`replace`](Self::replace) does that.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.insert("port", 80), Ok(&80));
    /// let lost = map.insert("port", 443).unwrap_err();
    /// assert_eq!((lost.current, lost.value), (&80, 443));
    /// ```
    ///
    /// # Errors
    /// If the key is already there. The first writer wins, and the loser gets its pair back. The
    /// error borrows the map, so call [`Occupied::into_owned`] to pass it up with `?`.
    #[inline]
    #[must_use = "`insert` keeps the old value if the key is present; to overwrite, use `replace` or store an atomic or a lock"]
    pub fn insert(&self, key: K, value: V) -> Result<&V, Occupied<'_, K, V>>
    where
        K: Hash + Eq,
    {
        let hash = self.hash(&key);
        let offer = &mut Some((key, value));
        match self.table.insert_pair(hash, offer) {
            Ok(value) => Ok(value),
            Err(Reason::Occupied(winner)) => {
                let (key, value) = pairs::withdraw(offer);
                Err(pairs::occupied(winner, key, value))
            }
            Err(Reason::NoRoom(error)) => error.raise(),
        }
    }

    /// [`insert`](Self::insert) by a borrowed key. The owned key is built only if the key is absent.
    ///
    /// Of threads that race with a new key, exactly one gets `Ok`. The others may each build a key,
    /// which is dropped.
    ///
    /// ```
    /// let ports = quadmap::QuadMap::<String, u16>::new();
    /// assert_eq!(ports.insert_ref("http", 80), Ok(&80));
    /// let lost = ports.insert_ref("http", 8080).unwrap_err();
    /// assert_eq!((lost.current, lost.key, lost.value), (&80, "http", 8080));
    /// ```
    ///
    /// # Errors
    /// If the key is already there. The error hands back the borrowed key and the value.
    #[inline]
    #[must_use = "`insert_ref` keeps the old value if the key is present; to overwrite, use `replace` or store an atomic or a lock"]
    pub fn insert_ref<'q, Q>(&self, key: &'q Q, value: V) -> Result<&V, Occupied<'_, &'q Q, V>>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        match self.table.insert_borrowed(self.hash(key), key, value) {
            Ok(value) => Ok(value),
            Err((Reason::Occupied(winner), value)) => Err(pairs::occupied(winner, key, value)),
            Err((Reason::NoRoom(error), _)) => error.raise(),
        }
    }

    /// The value of `key`, inserting `value` if there is none.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.get_or_insert("port", 80), &80);
    /// assert_eq!(map.get_or_insert("port", 443), &80);
    /// ```
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> &V
    where
        K: Hash + Eq,
    {
        user_model!(let _step = self.table.watch.insert(self.hash(&key)));
        self.get_or_insert_with(key, || value)
    }

    /// The value of `key`, inserting `make()` if there is none. `make` may use the map.
    ///
    /// <div class="warning">
    ///
    /// **`make` can run more than once for one key.** Threads that race may each run it. All get the
    /// winner's value, and the others are dropped. If it has side effects, such as taking the next
    /// ID or opening a connection, use [`OnceMap::get_or_init`](crate::OnceMap::get_or_init). That
    /// is the match for a locked map's `entry(key).or_insert_with(make)`.
    ///
    /// </div>
    ///
    /// ```
    /// fn fibonacci(memo: &quadmap::QuadMap<u32, u64>, n: u32) -> u64 {
    ///     *memo.get_or_insert_with(n, || match n {
    ///         0 | 1 => n.into(),
    ///         _ => fibonacci(memo, n - 1) + fibonacci(memo, n - 2),
    ///     })
    /// }
    /// assert_eq!(fibonacci(&Default::default(), 50), 12_586_269_025);
    /// ```
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> &V
    where
        K: Hash + Eq,
    {
        match self.entry(&key) {
            Ok(found) => &found.entry.1,
            Err(vacancy) => self.fill_value(vacancy, key, make(), K::eq),
        }
    }

    /// The value of `key`, inserting `make()` if there is none. The owned key is built only then.
    ///
    /// Threads that race may each run `make`. All get the winner's value.
    ///
    /// ```
    /// let lengths = quadmap::QuadMap::<String, usize>::new();
    /// assert_eq!(lengths.get_or_insert_ref("four", || 4), &4);
    /// ```
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, key: &Q, make: impl FnOnce() -> V) -> &V
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let same = |theirs: &K, _: &K| key.equivalent(theirs);
        match self.entry(key) {
            Ok(found) => &found.entry.1,
            Err(vacancy) => self.fill_value(vacancy, key.to_owned(), make(), same),
        }
    }

    /// The entry of `key`, inserting the pair `make()` if there is none. It suits keys that
    /// [`ToOwned`] does not give, such as `Arc<str>`, `Box<[u8]>` or a reference into an arena.
    ///
    /// Threads that race may each run `make`. All get the winner's entry.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// let lengths = quadmap::QuadMap::<Arc<str>, usize>::new();
    /// let (key, length) = lengths.get_or_insert_key_value("four", || ("four".into(), 4));
    /// assert_eq!((&**key, *length), ("four", 4));
    /// ```
    ///
    /// # Panics
    /// If the key that `make` returns does not equal `key`. Nothing is stored.
    #[inline]
    pub fn get_or_insert_key_value<Q: Hash + Equivalent<K> + ?Sized>(
        &self,
        key: &Q,
        make: impl FnOnce() -> (K, V),
    ) -> (&K, &V) {
        match self.entry(key) {
            Ok(found) => pairs::split(found.entry),
            Err(vacancy) => {
                let pair = make();
                pairs::assert_equivalent(key, &pair.0);
                let same = |theirs: &K, _: &K| key.equivalent(theirs);
                pairs::split(self.fill(vacancy, pair, same))
            }
        }
    }

    /// The value of `key`, inserting that of `make()` if there is none and `make` succeeds.
    ///
    /// Threads that race may each run `make`. All that succeed get the winner's value.
    ///
    /// ```
    /// let ports = quadmap::QuadMap::<&str, u16>::new();
    /// assert!(ports.get_or_try_insert_with("http", || "eighty".parse()).is_err());
    /// assert_eq!(ports.get_or_try_insert_with("http", || "80".parse()), Ok(&80));
    /// ```
    ///
    /// # Errors
    /// The error of `make`. Nothing is stored, so the next call tries again.
    #[inline]
    pub fn get_or_try_insert_with<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<&V, E>
    where
        K: Hash + Eq,
    {
        match self.entry(&key) {
            Ok(found) => Ok(&found.entry.1),
            Err(vacancy) => match make() {
                Ok(value) => Ok(self.fill_value(vacancy, key, value, K::eq)),
                Err(error) => Err(error),
            },
        }
    }

    /// Inserts `pairs` in order, and returns how many were new. In a large map this is faster than
    /// a loop of [`insert`](Self::insert), because it overlaps their cache misses.
    ///
    /// To do that it reads up to 8 pairs ahead, and inserts them only when more arrive or the source
    /// ends. For a source that waits, such as a channel, call `insert` in a loop.
    ///
    /// ```
    /// let map = quadmap::QuadMap::new();
    /// assert_eq!(map.insert_many([(1, "a"), (2, "b"), (1, "c")]), 2);
    /// assert_eq!(map[&1], "a");
    /// ```
    pub fn insert_many(&self, pairs: impl IntoIterator<Item = (K, V)>) -> usize
    where
        K: Hash + Eq,
    {
        self.insert_hashed(pairs.into_iter().map(|pair| (self.hash(&pair.0), pair)))
    }

    pub(crate) fn insert_hashed(&self, hashed: impl Iterator<Item = (Hash32, (K, V))>) -> usize
    where
        K: Eq,
    {
        let mut new = 0;
        self.table.prefetching(hashed, |hash, offer| {
            match self.table.insert_pair(hash, offer) {
                Ok(_) => new += 1,
                Err(Reason::Occupied(_)) => {}
                Err(Reason::NoRoom(error)) => error.raise(),
            }
        });
        new
    }
}

impl<K, V, S> QuadMap<K, V, S> {
    /// Puts `pair` in `vacancy`. Returns it, or the one that beat it to a key that is the `same`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn fill<'a>(
        &'a self,
        vacancy: Vacancy<'a, (K, V)>,
        pair: (K, V),
        same: impl FnMut(&K, &K) -> bool,
    ) -> &'a (K, V) {
        match vacancy.or_winner(&mut Some(pair), same) {
            Ok(pair) => pair,
            Err(error) => error.raise(),
        }
    }

    /// As `fill`, but returns only the value. It keeps the pair out of its caller's frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fill_value<'a>(
        &'a self,
        vacancy: Vacancy<'a, (K, V)>,
        key: K,
        value: V,
        same: impl FnMut(&K, &K) -> bool,
    ) -> &'a V {
        &self.fill(vacancy, (key, value), same).1
    }

    /// [`get_or_insert`](Self::get_or_insert) for a caller that has hashed `key`.
    #[inline]
    pub(crate) fn get_or_insert_pair(&self, hash: Hash32, key: K, value: V) -> &(K, V)
    where
        K: Eq,
    {
        match self.table.entry(hash, |(stored, _)| *stored == key) {
            Ok(found) => found.entry,
            Err(vacancy) => self.fill(vacancy, (key, value), K::eq),
        }
    }
}
