//! A cache shares crossbeam-epoch with the rest of the process.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use quadmap::Cache;

use crate::alone;

alone! {
    /// The panic makes crossbeam-epoch skip the cache's own function, which is in the same bag.
    fn a_cache_outlives_a_panic_in_a_strangers_deferred_function() {
        for writes in [500, 20_000] {
            let (cache, token) = (Cache::with_capacity(100), Arc::new(()));
            let insert = |key| cache.insert(key, Arc::clone(&token));
            crossbeam_epoch::pin().defer(|| panic!("planted"));
            let panics = (0..writes).filter(|&key| catch_unwind(AssertUnwindSafe(|| insert(key))).is_err());
            assert_eq!(panics.count(), 1);
            assert!(cache.contains_key(&(writes - 1)));
            cache.clear();
            assert_eq!(Arc::strong_count(&token), 1);
        }
    }
}
