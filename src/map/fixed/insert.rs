//! Inserts into a shared map. [`pairs`] says why those that run a closure do not call each other.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::FixedMap;
use crate::error::{Full, InsertError, NoRoom};
use crate::map::pairs;
use crate::raw::table::{Reason, Vacancy};
use crate::sync::user_model;

impl<K, V, S: BuildHasher> FixedMap<K, V, S> {
    /// Inserts a new key, and returns its value. **It never overwrites**, unlike std's `insert`:
    /// [`replace`](Self::replace) does that.
    ///
    /// ```
    /// use quadmap::{FixedMap, InsertError};
    ///
    /// let map = FixedMap::new(1);
    /// assert_eq!(map.insert("http", 80), Ok(&80));
    /// assert!(matches!(map.insert("http", 8080), Err(InsertError::Occupied(_))));
    /// assert!(matches!(map.insert("ssh", 22), Err(InsertError::Full(_))));
    /// ```
    ///
    /// # Errors
    /// If the key is already there, or else if the map is full. Both hand the pair back. The error
    /// borrows the map, so call [`InsertError::into_owned`] to pass it up with `?`.
    #[inline]
    #[must_use = "`insert` keeps the old value if the key is present, and stores nothing if the map is full; to overwrite, use `replace` or store an atomic or a lock"]
    pub fn insert(&self, key: K, value: V) -> Result<&V, InsertError<'_, K, V>>
    where
        K: Hash + Eq,
    {
        let hash = self.hash(&key);
        let offer = &mut Some((key, value));
        match self.table.insert_pair(hash, offer) {
            Ok(value) => Ok(value),
            Err(reason) => {
                let (key, value) = pairs::withdraw(offer);
                Err(self.refusal(reason, key, value))
            }
        }
    }

    /// [`insert`](Self::insert) by a borrowed key. The owned key is built only if the key is absent.
    ///
    /// Of threads that race with equal keys, at most one gets `Ok`. The others may each build a key,
    /// which is dropped, and so may a call that a full map refuses.
    ///
    /// ```
    /// use quadmap::{FixedMap, InsertError};
    ///
    /// let ports = FixedMap::<String, u16>::new(1);
    /// assert_eq!(ports.insert_ref("http", 80), Ok(&80));
    /// assert!(matches!(ports.insert_ref("http", 8080), Err(InsertError::Occupied(_))));
    /// assert!(matches!(ports.insert_ref("ssh", 22), Err(InsertError::Full(_))));
    /// ```
    ///
    /// # Errors
    /// If the key is already there, or else if the map is full. Both hand back the borrowed key and
    /// the value.
    #[inline]
    #[must_use = "`insert_ref` keeps the old value if the key is present, and stores nothing if the map is full; to overwrite, use `replace` or store an atomic or a lock"]
    pub fn insert_ref<'q, Q>(&self, key: &'q Q, value: V) -> Result<&V, InsertError<'_, &'q Q, V>>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let inserted = self.table.insert_borrowed(self.hash(key), key, value);
        inserted.map_err(|(reason, value)| self.refusal(reason, key, value))
    }

    /// The value of `key`, inserting `value` if there is none.
    ///
    /// ```
    /// let map = quadmap::FixedMap::new(1);
    /// assert_eq!(map.get_or_insert("http", 80), Ok(&80));
    /// assert_eq!(map.get_or_insert("http", 8080), Ok(&80));
    /// assert!(map.get_or_insert("ssh", 22).is_err());
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> Result<&V, Full<K, V>>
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
    /// **`make` can run more than once for one key.** Threads that race may each run it, and all get
    /// the winner's value. It also runs for each new key that a full map refuses. If it has side
    /// effects, use [`OnceMap::get_or_init`](crate::OnceMap::get_or_init).
    ///
    /// </div>
    ///
    /// ```
    /// let squares = quadmap::FixedMap::new(10);
    /// assert_eq!(squares.get_or_insert_with(7, || 7 * 7), Ok(&49));
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full. The error holds the value that `make` returned.
    #[inline]
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> Result<&V, Full<K, V>>
    where
        K: Hash + Eq,
    {
        match self.entry(&key) {
            Ok(found) => Ok(&found.entry.1),
            Err(vacancy) => self.fill_value(vacancy, key, make(), K::eq),
        }
    }

    /// The value of `key`, inserting `make()` if there is none. The owned key is built only then.
    ///
    /// Threads that race may each run `make`. All get the winner's value.
    ///
    /// ```
    /// let lengths = quadmap::FixedMap::<String, usize>::new(10);
    /// assert_eq!(lengths.get_or_insert_ref("four", || 4), Ok(&4));
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    #[inline]
    pub fn get_or_insert_ref<Q>(&self, key: &Q, make: impl FnOnce() -> V) -> Result<&V, Full<K, V>>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let same = |theirs: &K, _: &K| key.equivalent(theirs);
        match self.entry(key) {
            Ok(found) => Ok(&found.entry.1),
            Err(vacancy) => self.fill_value(vacancy, key.to_owned(), make(), same),
        }
    }

    /// The entry of `key`, inserting the pair `make()` if there is none. It suits keys that
    /// [`ToOwned`] does not give, such as `Arc<str>`, `Box<[u8]>` or a reference into an arena.
    ///
    /// Threads that race may each run `make`. All get the winner's entry.
    ///
    /// ```
    /// let lengths = quadmap::FixedMap::<Box<str>, usize>::new(10);
    /// let (key, length) = lengths.get_or_insert_key_value("four", || ("four".into(), 4))?;
    /// assert_eq!((&**key, *length), ("four", 4));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the key is new and the map is full.
    ///
    /// # Panics
    /// If the key that `make` returns does not equal `key`. Nothing is stored.
    #[inline]
    pub fn get_or_insert_key_value<Q: Hash + Equivalent<K> + ?Sized>(
        &self,
        key: &Q,
        make: impl FnOnce() -> (K, V),
    ) -> Result<(&K, &V), Full<K, V>> {
        match self.entry(key) {
            Ok(found) => Ok(pairs::split(found.entry)),
            Err(vacancy) => {
                let pair = make();
                pairs::assert_equivalent(key, &pair.0);
                let same = |theirs: &K, _: &K| key.equivalent(theirs);
                self.fill(vacancy, pair, same)
            }
        }
    }

    /// The value of `key`, inserting that of `make()` if there is none and `make` succeeds.
    ///
    /// Threads that race may each run `make`. All that succeed get the winner's value.
    ///
    /// ```
    /// let ports = quadmap::FixedMap::<&str, u16>::new(10);
    /// assert!(ports.get_or_try_insert_with("http", || "eighty".parse()).is_err());
    /// assert_eq!(ports.get_or_try_insert_with("http", || "80".parse())??, &80);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The outer error is that of `make`. The inner one says that the key is new and the map is
    /// full, and holds the value that `make` returned. Neither stores anything.
    #[inline]
    pub fn get_or_try_insert_with<E>(
        &self,
        key: K,
        make: impl FnOnce() -> Result<V, E>,
    ) -> Result<Result<&V, Full<K, V>>, E>
    where
        K: Hash + Eq,
    {
        match self.entry(&key) {
            Ok(found) => Ok(Ok(&found.entry.1)),
            Err(vacancy) => self.fill_if_made(vacancy, key, make()),
        }
    }
}

impl<K, V, S> FixedMap<K, V, S> {
    /// Puts `pair` in `vacancy`. Returns it, or the one that beat it to a key that is the `same`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn fill<'a>(
        &'a self,
        vacancy: Vacancy<'a, (K, V)>,
        pair: (K, V),
        same: impl FnMut(&K, &K) -> bool,
    ) -> Result<(&'a K, &'a V), Full<K, V>> {
        let offer = &mut Some(pair);
        match vacancy.or_winner(offer, same) {
            Ok(stored) => Ok(pairs::split(stored)),
            Err(error) => {
                let (key, value) = pairs::withdraw(offer);
                Err(self.full(error, key, value))
            }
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
    ) -> Result<&'a V, Full<K, V>> {
        Ok(self.fill(vacancy, (key, value), same)?.1)
    }

    /// As `fill_value`, if a value was `made`. It keeps the two results out of its caller's frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fill_if_made<'a, E>(
        &'a self,
        vacancy: Vacancy<'a, (K, V)>,
        key: K,
        made: Result<V, E>,
    ) -> Result<Result<&'a V, Full<K, V>>, E>
    where
        K: Eq,
    {
        Ok(self.fill_value(vacancy, key, made?, K::eq))
    }

    /// The error of an insert that was refused. `key` is owned or borrowed, as the caller gave it.
    #[inline]
    fn refusal<'a, Q>(
        &self,
        reason: Reason<'a, (K, V)>,
        key: Q,
        value: V,
    ) -> InsertError<'a, Q, V> {
        match reason {
            Reason::Occupied(winner) => InsertError::Occupied(pairs::occupied(winner, key, value)),
            Reason::NoRoom(error) => InsertError::Full(self.full(error, key, value)),
        }
    }

    /// The error of an insert that found no room. It raises `error` if the map is not full.
    #[inline]
    fn full<Q>(&self, error: NoRoom, key: Q, value: V) -> Full<Q, V> {
        match error {
            NoRoom::Full => Full { key, value },
            NoRoom::Failed(error) => error.raise(),
        }
    }
}
