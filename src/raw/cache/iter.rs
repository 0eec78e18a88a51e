//! Clones the entries, with no pin between one and the next.

use crossbeam_epoch::{self as epoch, Guard};

use super::list::List;
use super::store::Store;

/// How many keys of one hash an iterator holds without allocating.
const INLINE: usize = 4;

impl<K: Clone + Eq, V: Clone> Store<K, V> {
    /// Clones of the entries, in order of hash.
    ///
    /// It takes the keys of a run together, so that none comes twice. It takes each value only when
    /// its turn comes, so that none is older than an invalidation in between.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (K, V)> {
        let (mut run, mut keys) = (None::<u32>, Keys::new());
        std::iter::from_fn(move || {
            loop {
                let (list, guard) = (&self.core()?.list, epoch::pin());
                if keys.is_empty() {
                    let from = run.map_or(Some(0), |hash| hash.checked_add(1))?;
                    run = Some(next_run(list, from, &mut keys, &guard));
                }
                let (Some(hash), Some(key)) = (run, keys.pop()) else {
                    continue;
                };
                if let Ok((_, entry)) = list.find(hash, &guard, |entry| entry.0 == key) {
                    return Some((key, entry.1.clone()));
                }
            }
        })
    }
}

/// Clones the keys of the first run from `from` to the end of its stride. Returns the hash of that
/// run, or else the last of the stride.
fn next_run<K: Clone, V>(list: &List<(K, V)>, from: u32, keys: &mut Keys<K>, guard: &Guard) -> u32 {
    list.walk(from, guard, |mut cursor| {
        let mut last = from | (u32::MAX / list.strides());
        keys.clear();
        while let Some((seen, (key, _))) = cursor.next_entry(last)? {
            keys.push(key.clone());
            last = seen.node.hash();
        }
        Ok(last)
    })
}

/// A stack of keys, the first few of which are inline.
struct Keys<K> {
    first: [Option<K>; INLINE],
    rest: Vec<K>,
}

impl<K> Keys<K> {
    fn new() -> Self {
        Self {
            first: [const { None }; INLINE],
            rest: Vec::new(),
        }
    }

    fn is_empty(&self) -> bool {
        self.first[0].is_none()
    }

    fn push(&mut self, key: K) {
        match self.first.iter_mut().find(|place| place.is_none()) {
            Some(place) => *place = Some(key),
            None => self.rest.push(key),
        }
    }

    fn pop(&mut self) -> Option<K> {
        let inline = || self.first.iter_mut().rev().find_map(Option::take);
        self.rest.pop().or_else(inline)
    }

    fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
