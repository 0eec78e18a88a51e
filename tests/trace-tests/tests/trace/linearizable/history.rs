//! What threads asked of a map and were told, with the times on one shared counter.

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    /// `insert` or `get_or_insert`. No two offer the same value, so `found` tells who won.
    /// `None` is `Full`.
    Insert {
        key: u64,
        value: u64,
        found: Option<u64>,
    },
    /// `get`, or one item of `get_many`.
    Get {
        key: u64,
        found: Option<u64>,
    },
    Iterate(Vec<(u64, u64)>),
    /// `try_reserve`, and the capacity after it.
    Reserve {
        additional: usize,
        capacity: usize,
    },
    Len(usize),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub start: u64,
    pub end: u64,
    pub op: Op,
}

impl Call {
    pub fn is_insert(&self) -> bool {
        matches!(self.op, Op::Insert { .. })
    }

    /// Whether this is an insert that stored its value.
    pub fn won(&self) -> bool {
        matches!(self.op, Op::Insert { value, found, .. } if found == Some(value))
    }

    pub fn refused(&self) -> bool {
        matches!(self.op, Op::Insert { found: None, .. })
    }
}

#[derive(Clone, Debug)]
pub struct History {
    pub calls: Vec<Call>,
    /// The capacity of a fixed map.
    pub limit: Option<usize>,
}
