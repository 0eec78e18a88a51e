//! Threads leave few of an interner's numbers unused.

use std::sync::Arc;

use quadmap_trace_tests::Interner;

use super::{THREADS, interleave};
use crate::harness::{Seeded, hook};

type Names = Interner<[u8], Seeded>;

fn assert_dense(names: &Names, threads: usize) {
    let (last, _) = names.iter().last().unwrap();
    let unused = last.to_u32() as usize + 1 - names.len();
    assert!(
        unused <= names.len() / 8 + 256 * threads,
        "{unused} unused among {}",
        names.len()
    );
}

/// The worst case: each thread opens a block as large as any, and leaves it almost empty.
#[test]
fn when_threads_intern_one_string_each() {
    for (capacity, len) in [
        (0, 0),
        (0, 5000),
        (0, 1_000_000),
        (2_000_000, 0),
        (2_000_000, 1_000_000),
    ] {
        let names = Names::with_capacity_and_hasher(capacity, Seeded::default());
        hook::act_as(1);
        (&names).extend((0..len).map(u64::to_le_bytes));
        for thread in 2..200 {
            hook::act_as(thread);
            names.intern(&[thread as u8]);
            assert_dense(&names, thread);
        }
    }
}

/// Eight threads race for each string, so many numbers are taken and given back.
#[test]
fn when_threads_race_for_the_same_strings() {
    for capacity in [0, 1_000_000] {
        let names = Arc::new(Names::with_capacity_and_hasher(capacity, Seeded::default()));
        let shared = Arc::clone(&names);
        interleave(0..200_000, move |key| {
            _ = shared.intern(&(key / 8).to_le_bytes())
        });
        assert_dense(&names, THREADS);
    }
}
