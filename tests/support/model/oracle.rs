//! What each call must do, in terms of std's map.

use std::collections::HashMap;

use super::{Answer, Call, Step};

#[derive(Clone)]
pub struct Oracle {
    pub pairs: HashMap<u64, u64>,
    /// What the latest drain may yield.
    pub drained: HashMap<u64, u64>,
    /// The capacity of a fixed map, or one that no other map reaches here.
    pub limit: usize,
}

impl Oracle {
    fn fits(&self, key: u64) -> bool {
        self.pairs.len() < self.limit || self.pairs.contains_key(&key)
    }

    fn put(&mut self, key: u64, value: u64) -> Option<u64> {
        self.fits(key)
            .then(|| *self.pairs.entry(key).or_insert(value))
    }

    /// `value` is one that no earlier step has used.
    pub fn apply(&mut self, step: Step, value: u64) -> Answer {
        let (key, len) = (step.key, self.pairs.len());
        let untaken = (len as u64).saturating_sub(step.span);
        match step.call {
            Call::Insert => vec![self.put(key, value).map(|kept| u64::from(kept == value))],
            Call::InsertMany => {
                let new = step
                    .keys()
                    .filter(|&key| self.put(key, value) == Some(value));
                vec![Some(new.count() as u64)]
            }
            Call::Put(_) => vec![self.put(key, value)],
            Call::Get | Call::GetHashed => vec![self.pairs.get(&key).copied()],
            Call::GetMany => step
                .keys()
                .map(|key| self.pairs.get(&key).copied())
                .collect(),
            Call::Overwrite => {
                vec![
                    self.pairs
                        .get_mut(&key)
                        .map(|old| std::mem::replace(old, value)),
                ]
            }
            Call::Replace if self.fits(key) => vec![self.pairs.insert(key, value)],
            Call::Replace => vec![],
            Call::Remove => vec![self.pairs.remove(&key)],
            Call::RemoveMany => step.keys().map(|key| self.pairs.remove(&key)).collect(),
            Call::Retain => {
                self.pairs.retain(|&key, _| step.retains(key));
                vec![Some(len as u64)]
            }
            Call::Clear => {
                self.pairs.clear();
                vec![]
            }
            Call::Reserve => vec![Some(u64::from(key as usize <= self.limit - len))],
            Call::Drain => {
                self.drained = std::mem::take(&mut self.pairs);
                vec![Some(untaken)]
            }
            Call::IntoIter => vec![Some(untaken)],
            Call::Shrink | Call::Clone | Call::Audit => vec![],
        }
    }
}
