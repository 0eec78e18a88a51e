//! Initialising by a borrowed key.

use std::convert::{Infallible, identity};
use std::hash::{BuildHasher, Hash};
use std::pin::pin;

use super::OnceMap;
use crate::Equivalent;
use crate::raw::once::cell::OnceCell;
use crate::sync::user_model;

impl<K, V, S: BuildHasher> OnceMap<K, V, S> {
    /// [`get_or_init`](Self::get_or_init) by a borrowed key. The owned key is built only if the map
    /// has no entry for it.
    ///
    /// ```
    /// let lengths = quadmap::OnceMap::<String, usize>::new();
    /// assert_eq!(lengths.get_or_init_ref("four", || 4), &4);
    /// ```
    #[inline]
    pub fn get_or_init_ref<Q>(&self, key: &Q, init: impl FnOnce() -> V) -> &V
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let cell = self.cell_by_ref(key);
        match cell.get() {
            Some(value) => value,
            None => cell.get_or_init(&self.shared, init),
        }
    }

    /// [`get_or_try_init`](Self::get_or_try_init) by a borrowed key. The owned key is built only if
    /// the map has no entry for it.
    ///
    /// ```
    /// let numbers = quadmap::OnceMap::<String, u8>::new();
    /// assert_eq!(numbers.get_or_try_init_ref("42", || "42".parse()), Ok(&42));
    /// ```
    ///
    /// # Errors
    /// Whatever this call's own `init` returns.
    #[inline]
    pub fn get_or_try_init_ref<Q, E>(
        &self,
        key: &Q,
        init: impl FnOnce() -> Result<V, E>,
    ) -> Result<&V, E>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let cell = self.cell_by_ref(key);
        match cell.get() {
            Some(value) => Ok(value),
            None => cell.get_or_try_init(&self.shared, init),
        }
    }

    /// [`get_or_init_async`](Self::get_or_init_async) by a borrowed key. The owned key is built only
    /// if the map has no entry for it.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let pages = quadmap::OnceMap::<String, &str>::new();
    /// assert_eq!(pages.get_or_init_ref_async("/", async { "home" }).await, &"home");
    /// # });
    /// ```
    pub async fn get_or_init_ref_async<Q>(&self, key: &Q, init: impl Future<Output = V>) -> &V
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let (cell, init) = (self.cell_by_ref(key), pin!(Some(init)));
        let Ok(value) = cell
            .get_or_try_init_async(&self.shared, init, Ok::<V, Infallible>)
            .await;
        value
    }

    /// [`get_or_try_init_async`](Self::get_or_try_init_async) by a borrowed key. The owned key is
    /// built only if the map has no entry for it.
    ///
    /// ```
    /// # futures_executor::block_on(async {
    /// let numbers = quadmap::OnceMap::<String, u8>::new();
    /// assert_eq!(numbers.get_or_try_init_ref_async("42", async { "42".parse() }).await, Ok(&42));
    /// # });
    /// ```
    ///
    /// # Errors
    /// Whatever this call's own `init` returns.
    pub async fn get_or_try_init_ref_async<Q, E>(
        &self,
        key: &Q,
        init: impl Future<Output = Result<V, E>>,
    ) -> Result<&V, E>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        let (cell, init) = (self.cell_by_ref(key), pin!(Some(init)));
        cell.get_or_try_init_async(&self.shared, init, identity)
            .await
    }

    #[inline]
    fn cell_by_ref<Q>(&self, key: &Q) -> &OnceCell<V>
    where
        Q: Hash + Equivalent<K> + ToOwned<Owned = K> + ?Sized,
    {
        user_model!(let _step = self.shared.watch.find_cell(self.cells.hash(key)));
        self.cells.get_or_insert_ref(key, || self.new_cell())
    }
}
