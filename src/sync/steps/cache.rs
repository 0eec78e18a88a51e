//! Stands in for a `Cache`'s store, and keeps the promises of its docs.
//!
//! The real store cannot be run again step for step, since when it drops a value depends on every
//! thread in the process. This one keeps each entry that it has had, for the threads that have not
//! seen it go. It evicts the least recently used, and drops entries only in `reclaim`.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};
use std::{iter, mem};

use equivalent::Equivalent;

use super::Scope::{self, All, Key};
use super::{GATES, Stamp, Steps, Tally, lock, must_leak};

/// In a cache this small, the order of a model's calls on different keys may decide which is evicted.
const TINY: u32 = 4;

pub(crate) struct Store<K, V> {
    steps: Steps,
    capacity: usize,
    state: Mutex<State<K, V>>,
    len: Tally,
}

struct State<K, V> {
    /// Every entry so far, oldest first.
    entries: Vec<Arc<Entry<K, V>>>,
    /// Those that have not been removed, least recently used first.
    cached: Vec<Arc<Entry<K, V>>>,
    /// Each `insert`, `remove` and `clear` so far.
    invalidations: Vec<(Scope, Stamp)>,
}

struct Entry<K, V> {
    hash: u64,
    /// `None` once it is reclaimed.
    pair: Mutex<Option<Arc<(K, V)>>>,
    stored: Stamp,
    removed: OnceLock<Stamp>,
    /// The end of each use of the pair, which its destructor must follow.
    uses: Mutex<Vec<Stamp>>,
}

pub(crate) enum Lookup<'a, K, V> {
    Hit(V),
    Miss(Fill<'a, K, V>),
}

/// The right to store a value, unless the key is invalidated first.
pub(crate) struct Fill<'a, K, V> {
    store: &'a Store<K, V>,
    hash: u64,
    /// How many invalidations came before it.
    since: usize,
}

fn covers(scope: Scope, hash: u64) -> bool {
    [All, Key(hash)].contains(&scope)
}

impl<K, V> Entry<K, V> {
    /// Makes all that has become of the entry reach this thread.
    fn acquire(&self) {
        self.stored.acquire();
        self.removed.get().inspect(|removed| removed.acquire());
    }

    /// Calls `read`, if the entry is cached as far as this thread has seen.
    fn read<R>(&self, read: impl FnOnce(&K, &V) -> R) -> Option<R> {
        let Some(pair) = lock(&self.pair).clone() else {
            self.acquire();
            return None;
        };
        if !self.stored.is_seen() || self.removed.get().is_some_and(Stamp::is_seen) {
            return None;
        }
        let result = read(&pair.0, &pair.1);
        if mem::needs_drop::<(K, V)>() {
            let end = self.stored.steps.stamp();
            lock(&self.uses).push(end);
        }
        Some(result)
    }

    /// Drops the pair, if it is removed and nobody is reading it.
    fn reclaim(&self) {
        let is_garbage =
            |pair: &mut Arc<_>| self.removed.get().is_some() && Arc::strong_count(pair) == 1;
        let pair = lock(&self.pair).take_if(is_garbage);
        if pair.is_some() {
            self.acquire();
            let uses = lock(&self.uses).clone();
            uses.iter().for_each(Stamp::acquire);
        }
    }
}

impl<K, V> Store<K, V> {
    pub(crate) fn new(capacity: u32) -> Self {
        Self {
            steps: Steps::new(if capacity <= TINY { 1 } else { GATES }),
            capacity: capacity as usize,
            state: Mutex::new(State {
                entries: Vec::new(),
                cached: Vec::new(),
                invalidations: Vec::new(),
            }),
            len: Tally::default(),
        }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn len(&self) -> usize {
        self.steps.read(All);
        let len = lock(&self.state).cached.len() as isize;
        // Relaxed, as in the real store.
        self.len.as_seen(len, Relaxed).min(self.capacity)
    }

    pub(crate) fn get<Q: Equivalent<K> + ?Sized>(&self, hash: u64, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        self.steps.read(Key(hash));
        let (entry, value) = self.find(hash, key, V::clone)?;
        self.touch(&entry);
        Some(value)
    }

    pub(crate) fn contains<Q: Equivalent<K> + ?Sized>(&self, hash: u64, key: &Q) -> bool {
        self.steps.read(Key(hash));
        self.find(hash, key, |_| ()).is_some()
    }

    pub(crate) fn get_or_reserve<Q>(&self, hash: u64, key: &Q) -> Lookup<'_, K, V>
    where
        Q: Equivalent<K> + ?Sized,
        V: Clone,
    {
        if let Some(value) = self.get(hash, key) {
            return Lookup::Hit(value);
        }
        // Either an invalidation cancels the fill, or the fill sees what came before that.
        let earlier = lock(&self.state).invalidations.clone();
        for (_, stamp) in earlier.iter().filter(|it| covers(it.0, hash)) {
            stamp.acquire();
        }
        Lookup::Miss(Fill {
            store: self,
            hash,
            since: earlier.len(),
        })
    }

    pub(crate) fn insert(&self, hash: u64, key: K, value: V)
    where
        K: Eq,
    {
        if self.capacity == 0 {
            return;
        }
        let stamp = self.write(Key(hash));
        let old = self.find_latest(hash, &key, |_| ());
        self.invalidate(Key(hash), &stamp);
        old.inspect(|(old, ())| self.withdraw(old, &stamp));
        self.admit(hash, key, value, &stamp);
    }

    pub(crate) fn remove<Q: Equivalent<K> + ?Sized>(&self, hash: u64, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        let stamp = self.write(Key(hash));
        let old = self.find_latest(hash, key, V::clone);
        self.invalidate(Key(hash), &stamp);
        let (old, value) = old?;
        self.withdraw(&old, &stamp);
        Some(value)
    }

    pub(crate) fn clear(&self) {
        let stamp = self.write(All);
        self.invalidate(All, &stamp);
        let entries = self.entries();
        entries.iter().for_each(|it| self.withdraw(it, &stamp));
        entries.iter().for_each(|it| it.acquire());
        entries.iter().for_each(|it| it.reclaim());
    }

    pub(crate) fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) {
        self.steps.read(All);
        for entry in self.entries() {
            if entry.read(&mut keep) == Some(false) {
                self.withdraw(&entry, &self.write(Key(entry.hash)));
                entry.acquire();
            }
        }
        self.reclaim();
    }

    pub(crate) fn reclaim(&self) {
        self.steps.read(All);
        self.entries().iter().for_each(|it| it.reclaim());
    }

    /// It takes the keys first, and each value when its turn comes.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (K, V)>
    where
        K: Clone + Eq,
        V: Clone,
    {
        let keys = iter::once_with(move || {
            self.steps.read(All);
            let mut keys = Vec::new();
            for entry in self.entries() {
                let key = entry.read(|key, _| (entry.hash, key.clone()));
                keys.extend(key.filter(|key| !keys.contains(key)));
            }
            keys
        });
        keys.flatten().filter_map(move |(hash, key)| {
            self.steps.read(Key(hash));
            let (_, value) = self.find(hash, &key, V::clone)?;
            Some((key, value))
        })
    }

    /// Begins a step that writes.
    fn write(&self, scope: Scope) -> Stamp {
        self.steps.write(scope).stamps[0].clone()
    }

    fn entries(&self) -> Vec<Arc<Entry<K, V>>> {
        lock(&self.state).entries.clone()
    }

    /// The key's entry as far as this thread has seen, and what `read` makes of its value.
    fn find<Q: Equivalent<K> + ?Sized, R>(
        &self,
        hash: u64,
        key: &Q,
        read: impl Fn(&V) -> R,
    ) -> Option<(Arc<Entry<K, V>>, R)> {
        // The list is read afresh each time, since an entry may be replaced while we look at it.
        let entries = (0..).map_while(|at| lock(&self.state).entries.get(at).cloned());
        entries.filter(|it| it.hash == hash).find_map(|entry| {
            let result = entry.read(|stored, value| key.equivalent(stored).then(|| read(value)));
            Some((entry, result??))
        })
    }

    /// As `find`, for a write. The result holds until the thread next calls loom.
    fn find_latest<Q: Equivalent<K> + ?Sized, R>(
        &self,
        hash: u64,
        key: &Q,
        read: impl Fn(&V) -> R,
    ) -> Option<(Arc<Entry<K, V>>, R)> {
        loop {
            let found = self.find(hash, key, &read);
            let Some(removed) = found.as_ref().and_then(|it| it.0.removed.get()) else {
                return found;
            };
            removed.acquire();
        }
    }

    fn invalidate(&self, scope: Scope, stamp: &Stamp) {
        let invalidation = (scope, stamp.clone());
        lock(&self.state).invalidations.push(invalidation);
    }

    fn touch(&self, entry: &Arc<Entry<K, V>>) {
        let cached = &mut lock(&self.state).cached;
        cached.sort_by_key(|other| Arc::ptr_eq(other, entry));
    }

    fn withdraw(&self, entry: &Arc<Entry<K, V>>, stamp: &Stamp) {
        if entry.removed.set(stamp.clone()).is_ok() {
            let cached = &mut lock(&self.state).cached;
            cached.retain(|other| !Arc::ptr_eq(other, entry));
            self.len.add(stamp, -1);
        }
    }

    fn admit(&self, hash: u64, key: K, value: V, stamp: &Stamp) -> Arc<Entry<K, V>> {
        let entry = Arc::new(Entry {
            hash,
            pair: Mutex::new(Some(Arc::new((key, value)))),
            stored: stamp.clone(),
            removed: OnceLock::new(),
            uses: Mutex::default(),
        });
        self.len.add(stamp, 1);
        let mut state = lock(&self.state);
        state.entries.push(Arc::clone(&entry));
        state.cached.push(Arc::clone(&entry));
        let victim = (state.cached.len() > self.capacity).then(|| Arc::clone(&state.cached[0]));
        let could_evict = state.entries.len() > self.capacity;
        drop(state);
        victim.inspect(|victim| self.withdraw(victim, stamp));
        if could_evict {
            self.steps.widen();
        }
        entry
    }
}

impl<K, V> Drop for Store<K, V> {
    fn drop(&mut self) {
        if must_leak() {
            mem::forget(self.entries());
        }
    }
}

impl<K: Eq, V: Clone> Fill<'_, K, V> {
    /// Stores the pair if it may. Returns the value that the key now has, or else `value`.
    pub(crate) fn redeem(self, key: K, value: V) -> V {
        let Self { store, hash, since } = self;
        let stamp = store.write(Key(hash));
        if let Some((winner, value)) = store.find_latest(hash, &key, V::clone) {
            store.touch(&winner);
            return value;
        }
        let later = lock(&store.state).invalidations[since..].to_vec();
        if store.capacity == 0 || later.iter().any(|it| covers(it.0, hash)) {
            return value;
        }
        let entry = store.admit(hash, key, value, &stamp);
        entry.read(|_, value| value.clone()).expect("just stored")
    }
}
