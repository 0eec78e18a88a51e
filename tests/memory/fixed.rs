//! A `FixedMap` that allocates at its first insert.

use std::env;

use quadmap::FixedMap;

use crate::allocator::failing;
use crate::meter::Meter;

#[test]
fn allocates_nothing_before_the_first_insert() {
    let meter = Meter::start();
    let map = FixedMap::<u64, u64>::new(1000);
    assert!(map.clone().get(&1).is_none());
    assert_eq!(meter.allocations(), 0);
    assert_eq!(map.insert(1, 10), Ok(&10));
    assert_eq!(meter.live(), map.allocated_bytes());
}

/// The test runs itself again, as the process that aborts.
#[test]
#[cfg_attr(miri, ignore = "starts a process")]
fn a_failed_first_allocation_aborts_and_is_not_full() {
    const CHILD: &str = "QUADMAP_TEST_CHILD";
    if env::var_os(CHILD).is_some() {
        let map = FixedMap::new(10);
        failing(0, || map.insert(1, 10).is_ok());
        return;
    }
    let child = crate::target::this_test()
        .args(["--exact", "--nocapture"])
        .arg("fixed::a_failed_first_allocation_aborts_and_is_not_full")
        .env(CHILD, "1")
        .current_dir(env!("CARGO_TARGET_TMPDIR"))
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&child.stderr);
    let aborted = !child.status.success() && stderr.contains("memory allocation of");
    assert!(aborted, "{stderr}");
}
