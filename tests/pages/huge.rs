//! With `huge-pages`, a collection takes them only where they add no memory, and leaves no advice.

use std::fs;

use quadmap::{FastHashBuilder, QuadMap};

use crate::{alone, total, weighed};

const LEN: u64 = 1_000_000;

fn advised_mappings() -> usize {
    let mappings = fs::read_to_string("/proc/self/smaps").unwrap();
    let flags = mappings.lines().filter(|it| it.starts_with("VmFlags:"));
    flags.filter(|flags| flags.contains(" hg")).count()
}

/// Whether this system gives a huge page when it is asked to, and only then.
fn collapses_on_request() -> bool {
    let (huge, before) = (2 << 20, total("AnonHugePages:"));
    let bytes = std::hint::black_box(vec![1_u8; 2 * huge]);
    let start = bytes[bytes.as_ptr().align_offset(huge)..].as_ptr();
    // SAFETY: 25 is `MADV_COLLAPSE`, which changes no byte.
    total("AnonHugePages:") == before && unsafe { libc::madvise(start as _, huge, 25) } == 0
}

alone! {
    fn huge_pages_add_under_a_tenth_and_leave_no_advice() {
        let advised = advised_mappings();
        if !collapses_on_request() {
            return eprintln!("skipped: this system chooses its pages by itself");
        }
        for (capacity, usual) in [(0, 29), (LEN as usize, 26)] {
            let map = QuadMap::with_capacity_and_hasher(capacity, FastHashBuilder::new());
            let before = total("AnonHugePages:");
            let fill = |keys: std::ops::Range<u64>| map.insert_many(keys.map(|key| (key, key)));
            let (_, few) = weighed(|| fill(0..10));
            let (_, rest) = weighed(|| fill(10..LEN));
            assert!(few < 256 << 10 && 10 * (few + rest) <= 11 * usual * LEN as usize);
            let huge = total("AnonHugePages:") - before;
            assert!(huge >= rest / 3, "{huge} of {rest} bytes");
            assert_eq!(advised_mappings(), advised);
        }
    }
}
