//! Page advice stays on a map's own memory, and goes with it. This looks at the whole process,
//! so it is a program of its own. Under Miri the library gives no advice.
#![cfg(all(target_os = "linux", feature = "huge-pages", not(miri)))]

use std::fs;

use quadmap::QuadMap;

/// The address ranges that are advised to take huge pages.
fn advised() -> Vec<std::ops::Range<usize>> {
    let (mut ranges, mut current) = (Vec::new(), 0..0);
    for line in fs::read_to_string("/proc/self/smaps").unwrap().lines() {
        let address = |text| usize::from_str_radix(text, 16).ok();
        let range = line.split(' ').next().unwrap().split_once('-');
        if let Some((Some(start), Some(end))) = range.map(|(a, b)| (address(a), address(b))) {
            current = start..end;
        } else if line.starts_with("VmFlags:") && line.contains(" hg") {
            ranges.push(current.clone());
        }
    }
    ranges
}

#[test]
fn advice_covers_only_a_live_map() {
    let before = advised();
    // After a large buffer is freed, glibc serves the next ones from the heap that all share.
    drop(std::hint::black_box(vec![1_u8; 30 << 20]));
    let map = QuadMap::with_capacity(500_000);
    let entry = std::ptr::from_ref(map.get_or_insert(0_u64, 0_u64)).addr();
    let mut new = advised();
    new.retain(|range| !before.contains(range));
    if new.is_empty() {
        return eprintln!("skipped: this system shows no advice");
    }
    assert!(new.len() == 1 && new[0].contains(&entry), "{new:x?}");
    assert!(new[0].len() <= map.allocated_bytes() + (64 << 10));
    drop(map);
    assert_eq!(advised(), before);
}
