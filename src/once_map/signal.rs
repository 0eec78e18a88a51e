//! Filling a key in one place, and waiting for it in another.

use std::hash::{BuildHasher, Hash};
use std::time::Duration;

use super::OnceMap;
use crate::Occupied;
use crate::raw::once::cell::OnceCell;
use crate::sync::user_model;

impl<K: Hash + Eq, V, S: BuildHasher> OnceMap<K, V, S> {
    /// Fills `key` without an initialiser, and wakes all who wait for it.
    ///
    /// The first value wins, so `set` does not wait for an initialiser that is running. That one runs
    /// to its end. Then its value is dropped and its caller gets this one, or its error goes to its
    /// caller as usual. `set` blocks only while another thread is storing a value for the same key.
    ///
    /// ```
    /// let ports = quadmap::OnceMap::new();
    /// assert_eq!(ports.set("http", 80), Ok(&80));
    /// let lost = ports.set("http", 8080).unwrap_err();
    /// assert_eq!((lost.current, lost.value), (&80, 8080));
    /// ```
    ///
    /// # Errors
    /// If the key has a value already. The error holds the pair that was offered.
    pub fn set(&self, key: K, value: V) -> Result<&V, Occupied<'_, K, V>> {
        user_model!(let _step = self.shared.watch.set_key(self.cells.hash(&key)));
        self.widen_counter();
        // A new entry takes the key for good, so it must come with the value and be unable to lose.
        match self.cells.insert(key, OnceCell::staged(value)) {
            Ok(cell) => Ok(cell.publish_staged(&self.shared)),
            Err(refused) => {
                let value = refused.value.into_inner().expect("it was staged");
                let stored = refused.current.set(&self.shared, value);
                stored.map_err(|(current, value)| Occupied {
                    current,
                    key: refused.key,
                    value,
                })
            }
        }
    }

    /// The value of `key`, blocking until a [`set`](Self::set) or an initialiser fills it.
    ///
    /// It goes on waiting when an initialiser fails. To report a failure, set a `Result`.
    ///
    /// ```
    /// let versions = quadmap::OnceMap::new();
    /// std::thread::scope(|threads| {
    ///     threads.spawn(|| versions.set("serde", "1.0"));
    ///     assert_eq!(versions.wait("serde"), &"1.0");
    /// });
    /// ```
    ///
    /// # Panics
    /// If this thread is inside the initialiser of `key`.
    pub fn wait(&self, key: K) -> &V {
        let cell = self.cell(key);
        cell.get().unwrap_or_else(|| cell.wait(&self.shared))
    }

    /// The value of `key`, yielding until a [`set`](Self::set) or an initialiser fills it. The future
    /// may be dropped at any time.
    ///
    /// The cookbook shows how to [start the work for a key only once][claim].
    ///
    /// [claim]: crate::cookbook#claiming-a-key-in-one-place-and-filling-it-in-another
    ///
    /// ```
    /// static VERSIONS: quadmap::OnceMap<&str, u32> = quadmap::OnceMap::new();
    ///
    /// std::thread::spawn(|| VERSIONS.set("serde", 3));
    /// # futures_executor::block_on(async {
    /// assert_eq!(VERSIONS.wait_async("serde").await, &3);
    /// # });
    /// ```
    ///
    /// # Panics
    /// If it is polled inside the initialiser of `key`.
    pub async fn wait_async(&self, key: K) -> &V {
        self.cell(key).wait_async(&self.shared).await
    }

    /// The value of `key`, or `None` if nothing fills it within `timeout`. The key then keeps its
    /// entry, as a [failed key](Self#when-an-initialiser-fails) does.
    ///
    /// ```
    /// let replies = quadmap::OnceMap::<u32, String>::new();
    /// assert_eq!(replies.wait_timeout(7, std::time::Duration::from_millis(1)), None);
    /// ```
    ///
    /// # Panics
    /// If this thread is inside the initialiser of `key`.
    pub fn wait_timeout(&self, key: K, timeout: Duration) -> Option<&V> {
        let cell = self.cell(key);
        cell.get()
            .or_else(|| cell.wait_timeout(&self.shared, timeout))
    }
}
