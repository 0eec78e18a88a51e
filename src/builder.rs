//! Construction with a chosen load, and with errors in place of panics.

use crate::error::BuildError;
use crate::hasher::DefaultHashBuilder;
use crate::map::{FixedMap, QuadMap};
use crate::math::plan::Plan;
use crate::raw::table::Table;
use crate::set::QuadSet;

/// Sets the capacity, load and hasher of a map or set, and returns errors where their constructors
/// would panic.
///
/// The *load* is the fraction of a table's slots that are filled. It never passes 1 − ε, where ε is
/// set by [`epsilon`](Self::epsilon).
///
/// ```
/// use quadmap::{BuildError, Builder};
///
/// let dense = Builder::new().capacity(950).epsilon(0.05).build_fixed::<u64, u64>()?;
/// assert_eq!((dense.capacity(), dense.slots()), (950, 1009));
///
/// let refused = Builder::new().epsilon(1.5).build_set::<u64>();
/// assert_eq!(refused.unwrap_err(), BuildError::InvalidEpsilon(1.5));
/// # Ok::<(), BuildError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder<S = DefaultHashBuilder> {
    capacity: usize,
    epsilon: Option<f64>,
    hasher: S,
}

impl Builder {
    /// Starts with a capacity of 0, the default hasher, and a load of at most 0.75.
    pub const fn new() -> Self {
        Self {
            capacity: 0,
            epsilon: None,
            hasher: DefaultHashBuilder::new(),
        }
    }
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> Builder<S> {
    /// How many keys fit without growing. For a [`FixedMap`], how many fit at all.
    ///
    /// ```
    /// let map = quadmap::Builder::new().capacity(1000).build_map::<u64, u64>()?;
    /// assert!(map.capacity() >= 1000);
    /// # Ok::<(), quadmap::BuildError>(())
    /// ```
    pub fn capacity(self, capacity: usize) -> Self {
        Self { capacity, ..self }
    }

    /// Sets ε, the fraction of slots that stay empty. It must be strictly between 0 and 1.
    ///
    /// At full load a slot costs 4 / (1 − ε) bytes per entry, and an insert takes a little over
    /// 1 / ε probes. A lookup takes a few at any ε, whether or not it finds its key.
    ///
    /// ```
    /// let map = quadmap::Builder::new().capacity(900).epsilon(0.1).build_fixed::<u64, u64>()?;
    /// assert_eq!(map.slots(), 1009);
    /// # Ok::<(), quadmap::BuildError>(())
    /// ```
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self {
            epsilon: Some(epsilon),
            ..self
        }
    }

    /// Replaces the hasher.
    ///
    /// ```
    /// let set = quadmap::Builder::new().hasher(quadmap::FastHashBuilder::new()).build_set()?;
    /// assert!(set.insert(7));
    /// # Ok::<(), quadmap::BuildError>(())
    /// ```
    pub fn hasher<H>(self, hasher: H) -> Builder<H> {
        Builder {
            capacity: self.capacity,
            epsilon: self.epsilon,
            hasher,
        }
    }

    /// Builds a map that grows.
    ///
    /// # Errors
    /// On a bad ε, an impossible capacity or a failed allocation.
    pub fn build_map<K, V>(self) -> Result<QuadMap<K, V, S>, BuildError> {
        Ok(QuadMap {
            table: self.table(Plan::growing(self.epsilon))?,
            hasher: self.hasher,
        })
    }

    /// Builds a set that grows.
    ///
    /// # Errors
    /// On a bad ε, an impossible capacity or a failed allocation.
    pub fn build_set<T>(self) -> Result<QuadSet<T, S>, BuildError> {
        self.build_map().map(|map| QuadSet { map })
    }

    /// Builds a map that never grows. Its table has the least prime number of slots that is at
    /// least capacity / (1 − ε).
    ///
    /// # Errors
    /// On a bad ε, an impossible capacity or a failed allocation.
    pub fn build_fixed<K, V>(self) -> Result<FixedMap<K, V, S>, BuildError> {
        Ok(FixedMap {
            table: self.table(Plan::fixed(self.epsilon, self.capacity))?,
            hasher: self.hasher,
        })
    }

    fn table<T>(&self, plan: Plan) -> Result<Table<T>, BuildError> {
        if let Some(bad) = self.epsilon.filter(|&e| !(e > 0.0 && e < 1.0)) {
            return Err(BuildError::InvalidEpsilon(bad));
        }
        // An ε so near 1 that no table could ever be made is refused now, not at the first insert.
        if plan.limit() > 0 {
            plan.shape(None, plan.first_capacity(), size_of::<T>())
                .map_err(BuildError::of)?;
        }
        Table::with_capacity(plan, self.capacity).map_err(BuildError::of)
    }
}
