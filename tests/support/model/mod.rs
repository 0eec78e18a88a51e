//! Runs a sequence of calls on a map and on std's, and compares them after each.

mod oracle;
mod script;

use std::collections::HashMap;

use quadmap::Builder;

use self::oracle::Oracle;
pub use self::script::{Call, Setup, Step};
use super::{Hook, Ledger, Map, Tracked, Weak, attempt, blow};

/// What a call returned, as numbers.
type Answer = Vec<Option<u64>>;

pub struct Model<M> {
    map: M,
    oracle: Oracle,
    setup: Setup,
    ledger: &'static Ledger,
    steps: u64,
}

impl<M: Map<Tracked, Tracked, Weak>> Model<M> {
    /// Runs `steps` on a new map, and drops it.
    pub fn check(ledger: &'static Ledger, setup: Setup, steps: impl IntoIterator<Item = Step>) {
        let mut model = Self::new(ledger, setup);
        for step in steps {
            model.step(step);
        }
        model.finish();
    }

    pub fn new(ledger: &'static Ledger, setup: Setup) -> Self {
        let builder = Builder::new()
            .capacity(setup.capacity)
            .epsilon(setup.epsilon);
        Self {
            map: M::build(builder.hasher(setup.hasher)).unwrap(),
            oracle: Oracle {
                pairs: HashMap::new(),
                drained: HashMap::new(),
                limit: if M::FIXED { setup.capacity } else { usize::MAX },
            },
            setup,
            ledger,
            steps: 0,
        }
    }

    /// Returns the hook that panicked, if one did.
    pub fn step(&mut self, step: Step) -> Option<Hook> {
        self.steps += 1;
        let before = step.fuse.map(|fuse| {
            self.ledger.arm(fuse, |hook| blow(hook));
            self.oracle.pairs.clone()
        });
        let expected = self.oracle.apply(step, self.steps);
        let mut answer = Answer::new();
        let panicked = attempt(|| self.call(step, self.steps, &mut answer)).is_none();
        self.ledger.disarm();
        if panicked {
            self.reconcile(step, &before.unwrap());
            self.audit();
        } else {
            assert_eq!(answer, expected, "{step:?}");
        }
        let (map, len) = (&self.map, self.oracle.pairs.len());
        assert_eq!(map.len(), len, "{step:?}");
        assert!(len <= map.capacity());
        assert!(map.capacity() as f64 / map.slots().max(1) as f64 <= 1.0 - self.setup.epsilon);
        assert!(!M::FIXED || map.capacity() == self.setup.capacity);
        panicked.then(|| *self.ledger.fired().last().unwrap())
    }

    pub fn finish(self) {
        self.audit();
        drop(self.map);
        self.ledger.close();
    }

    /// The answer is not returned, since a return value leaks if a local's destructor panics.
    fn call(&mut self, step: Step, value: u64, answer: &mut Answer) {
        let (map, ledger) = (&mut self.map, self.ledger);
        let key = || ledger.track(step.key);
        let keys = step.keys().map(|key| ledger.track(key));
        let owned = |value: Option<Tracked>| value.as_ref().map(Tracked::id);
        match step.call {
            Call::Insert => answer.push(map.offer(key(), ledger.track(value)).map(u64::from)),
            Call::InsertMany => {
                let pairs = keys.map(|key| (key, ledger.make(value)));
                answer.push(Some(map.offer_many(pairs) as u64));
            }
            Call::Put(path) => {
                let stored = map.put_by(path, key(), || ledger.make(value));
                answer.push(stored.map(Tracked::id));
            }
            Call::Get => answer.push(map.find(&key()).map(|value| value.id())),
            Call::GetHashed => answer.push(map.find_hashed(&key()).map(Tracked::id)),
            Call::GetMany => {
                let keys: Vec<_> = keys.collect();
                let found = map.find_many(&keys).into_iter();
                answer.extend(found.map(|value| value.map(Tracked::id)));
            }
            Call::Overwrite => answer.push(owned(map.overwrite(&key(), ledger.track(value)))),
            Call::Replace => answer.extend(map.replace(key(), ledger.track(value)).ok().map(owned)),
            Call::Remove => answer.push(owned(map.extract(&key()))),
            Call::RemoveMany => answer.extend(keys.map(|key| owned(map.extract(&key)))),
            Call::Retain => {
                let mut asked = 0;
                map.keep(|key| {
                    ledger.pass(Hook::Closure);
                    asked += 1;
                    step.retains(key.id())
                });
                answer.push(Some(asked));
            }
            Call::Reserve => {
                let fits = map.make_room(step.key as usize);
                assert_eq!(fits, map.capacity() >= map.len() + step.key as usize);
                answer.push(Some(fits.into()));
            }
            Call::Drain => {
                let mut pairs = map.drain();
                for (key, value) in pairs.by_ref().take(step.span as usize) {
                    assert_eq!(self.oracle.drained.remove(&key.id()), Some(value.id()));
                }
                answer.push(Some(pairs.len() as u64));
            }
            Call::IntoIter => {
                let mut pairs = map.clone().into_pairs();
                for (key, value) in pairs.by_ref().take(step.span as usize) {
                    assert_eq!(self.oracle.pairs[&key.id()], value.id());
                }
                answer.push(Some(pairs.len() as u64));
            }
            Call::Clear => map.clear(),
            Call::Shrink => map.shrink_to_fit(),
            Call::Clone => *map = map.clone(),
            Call::Audit => self.audit(),
        }
    }

    fn contents(&self) -> HashMap<u64, u64> {
        let mut pairs = HashMap::new();
        for (key, value) in self.map.list() {
            assert_eq!(
                pairs.insert(key.id(), value.id()),
                None,
                "{key:?} came twice"
            );
        }
        pairs
    }

    /// A call that panics may stop part of the way: each key is as before it or as after it.
    fn reconcile(&mut self, step: Step, before: &HashMap<u64, u64>) {
        let (now, after) = (self.contents(), &self.oracle.pairs);
        for key in before.keys().chain(now.keys()) {
            // A set overwrites in two calls, and the panic may come between them.
            let between = matches!(step.call, Call::Overwrite) && *key == step.key;
            let allowed = [before.get(key), after.get(key)].contains(&now.get(key));
            assert!(
                allowed || between && !now.contains_key(key),
                "key {key} after {step:?}"
            );
        }
        self.oracle.pairs = now;
    }

    fn audit(&self) {
        assert_eq!(self.contents(), self.oracle.pairs);
        let mut histogram = Vec::new();
        for (&key, &value) in &self.oracle.pairs {
            let key = self.ledger.track(key);
            assert_eq!(self.map.find(&key).map(|found| found.id()), Some(value));
            let probes = self.map.probe_count(&key);
            histogram.resize(histogram.len().max(probes), 0);
            histogram[probes - 1] += 1;
        }
        assert_eq!(self.map.probe_stats().histogram(), histogram);
        // Whatever has left the map has been dropped already.
        assert!(self.ledger.may_leak() || self.ledger.live() == 2 * self.map.len());
    }
}
