//! A plain `--cfg loom` leaves quadmap as it is, for a user who has not asked for its `loom` feature.
#![cfg(all(loom, not(quadmap_loom)))]

use loom::sync::Arc;
use loom::thread;
use quadmap::{Cache, QuadMap};
use quadmap_downstream::Names;

/// loom's atomics have no `const` constructor, and panic outside a model.
#[test]
fn collections_work_outside_a_model() {
    static SQUARES: QuadMap<u32, u32> = QuadMap::new();
    assert_eq!(SQUARES.get_or_insert(3, 9), &9);
    assert_eq!(Cache::with_capacity(2).get_or_insert_with(3, || 9), 9);
}

/// loom takes each call on the map as one step.
#[test]
fn a_map_works_inside_a_model() {
    loom::model(|| {
        let names = Arc::new(Names::default());
        let shared = Arc::clone(&names);
        let other = thread::spawn(move || shared.claim("root", 1));
        assert_ne!(names.claim("root", 2), other.join().unwrap());
    });
}
