//! The `quadmap` that users get has no hook. The traced build is each check's control.

use std::any::type_name;

/// What `trace::Event` means wherever a glob import brings in no other.
mod trace {
    pub struct Event;
}

#[test]
#[allow(unused_imports, reason = "the import is meant to bring in nothing")]
fn exports_no_trace_module() {
    let normal = {
        use quadmap::*;
        type_name::<trace::Event>()
    };
    let traced = {
        use quadmap_trace_tests::*;
        type_name::<trace::Event>()
    };
    assert_eq!(normal, type_name::<trace::Event>());
    assert_ne!(traced, type_name::<trace::Event>());
}

/// This executable links both builds, and keeps its symbols.
#[test]
#[cfg(target_os = "linux")]
fn links_no_symbol_of_the_hook() {
    let map: quadmap::QuadMap<u32, u32> = (0..100).map(|key| (key, key)).collect();
    assert_eq!(map.get(&7), Some(&7));

    let bytes = std::fs::read(std::env::current_exe().unwrap()).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    let links = |path: &[&str]| {
        let mangled: Vec<_> = path
            .iter()
            .map(|name| format!("{}{name}", name.len()))
            .collect();
        text.contains(&mangled.concat())
    };
    assert!(links(&["quadmap_trace_tests", "sync", "trace"]));
    assert!(links(&["quadmap", "sync"]));
    assert!(!links(&["quadmap", "sync", "trace"]));
}
