//! A check and then an insert, and the same in one call, under a preemption bound.

use loom::model::Builder;
use loom::sync::Arc;
use loom::thread;
use quadmap_downstream::Names;

fn two_users_want_one_name(claim: fn(&Names, &'static str, u32) -> bool) {
    let mut builder = Builder::new();
    builder.preemption_bound = Some(2);
    // These come from `LOOM_*` variables, and would end the search with a pass.
    (builder.max_duration, builder.max_permutations) = (None, None);
    builder.checkpoint_file = None;
    builder.check(move || {
        let names = Arc::new(Names::default());
        let shared = Arc::clone(&names);
        let other = thread::spawn(move || claim(&shared, "root", 1));
        let ours = claim(&names, "root", 2);
        let theirs = other.join().unwrap();
        drop(names);
        assert!(ours || theirs, "nobody got the name");
        assert!(!(ours && theirs), "both got the name");
    });
}

#[test]
#[should_panic(expected = "both got the name")]
fn loom_finds_the_planted_race() {
    two_users_want_one_name(Names::check_then_claim);
}

#[test]
fn the_fixed_twin_passes() {
    two_users_want_one_name(Names::claim);
}
