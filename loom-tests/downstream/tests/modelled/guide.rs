//! The examples of quadmap's guide, which `build.rs` copies from it.

use crate::race::{report, search};

mod as_shown {
    include!(concat!(env!("OUT_DIR"), "/racy.rs"));
}

mod fixed {
    include!(concat!(env!("OUT_DIR"), "/fixed.rs"));
}

include!(concat!(env!("OUT_DIR"), "/static.rs"));

#[test]
fn one_thread_gets_a_key_of_the_static() {
    let executions = search(100, || {
        let other = loom::thread::spawn(|| PORTS.insert("http", 80).is_ok());
        assert_ne!(PORTS.insert("http", 8080).is_ok(), other.join().unwrap());
    });
    report("Exhaustive", &[executions.unwrap()]);
}
