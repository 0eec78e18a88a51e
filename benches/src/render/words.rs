//! What the names in saved records are called on a page, and the order in which they come.

use std::cmp::Reverse;

use crate::report::Record;
use crate::text;
use crate::workloads::Case;

const USUAL: &str = "\"Usual\" is the best of dashmap, papaya with a pin per call, and scc. Keys \
    are uniform and maps grew from empty, unless a row says otherwise";

/// A section's title and, after a colon, what its reader should know.
fn section(name: &str) -> &str {
    match name {
        "throughput" => "Throughput: Million calls a second, with foldhash",
        "one-thread" => "Throughput alone: Million calls a second, with foldhash",
        "large" => "Throughput when large: Million calls a second, with foldhash",
        "own-hasher" => "Throughput with default hashers: Million calls a second",
        "counter" => "The README's example: Million Zipf strings counted a second, from empty",
        "limiter" => {
            "A rate limiter: Million requests a second, with foldhash and one sweep by `retain`. \
            quadmap is in crossbeam's `ShardedLock`, and quadmap-rwlock in std's `RwLock`"
        }
        "neighbours" => {
            "Neighbouring counters: Nanoseconds for a `get` and a `fetch_add`, with foldhash. Each \
            thread counts in an `AtomicUsize` of its own"
        }
        "retain" => {
            "Sweeps by `retain`: Million entries a second, with foldhash, in a map that grew from empty"
        }
        "set-memory" => {
            "Resident memory, a set of u32: Bytes per item, in a set that grew from empty"
        }
        "writes" => "Shared writes: In 1,000 inserts of new keys by 64 simulated threads",
        "section-lengths" => {
            "Timed sections: How many lie behind one round's figure, and their mean length in ms"
        }
        "counts" => {
            "Counts for one call: Under callgrind, with foldhash. The simulated caches have 32 KiB \
            and 1 MiB. The spread is over sizes, from half of the stated one to twice it"
        }
        "ir" => "Code for each further type of map: It is made, inserted into, read and dropped",
        "miss-cost" => "A miss's time over a hit's, by ε: In a full `FixedMap` of u64 pairs",
        "whole-map" => "Whole maps: Million entries a second, unless labelled",
        "small" => "Small maps and the hasher: Millions a second. A sparse map has room for 10⁷",
        "small-bytes" => "Small maps: Grown to so many u64 pairs, with the allocator's overhead",
        "slowest-insert" => "Inserts while growing: Each round is a fresh process",
        "beside" => "Two runs: quadmap's throughput over its peers', with foldhash",
        "latency" => {
            "Latency of one call: Each includes a reading of the clock. With more threads than \
            cores, the maximum is mostly the caller's own wait for a core"
        }
        "memory" => {
            "Resident memory, u64 → u64: Bytes per entry. quadmap-fixed is a FixedMap with ε = \
            0.05. The worst size and the peak are sought from 2·10⁴ keys to 10⁶, from there to \
            2·10⁶, and for a larger size from a fifth of it"
        }
        "once-map" => "OnceMap: u64 keys, with foldhash",
        "interner" => {
            "Interner: Strings of 10 to 60 bytes, with foldhash, into an interner that starts \
            empty. internity resolves only once it is frozen"
        }
        "cache" => {
            "Cache: u64 pairs, beside quick_cache, moka and TinyUFO. For hits the capacity is 2.5 \
            times the keys. \"Zipf 1%\" gets or inserts Zipf keys in a warm cache with room for 1% of \
            them. All use foldhash but TinyUFO, which also keeps a key's hash in place of the key"
        }
        "hit-ratio" => {
            "Hit ratio: Per cent of one thread's requests, once warm. With scans, one request in \
            five is in a run of new keys as long as the capacity. A loop's length is a share of that"
        }
        "crowd" => {
            "A cache in a crowd: It has room for 1% of the keys. Each round is a fresh process"
        }
        "trace" => "Hit ratio on traces: Per cent of one thread's requests, from empty",
        "lengths" => {
            "Probes in quadmap, by ε: The tables were filled by FILLERS. Hits cover every stored key. \
            The next insert is tried with up to 200,000 absent keys"
        }
        "grown" => {
            "Probes after growth, by ε: A `QuadMap` grows from empty to its first table of at \
            least n slots, and is filled to that table's capacity by FILLERS"
        }
        "exponents" => {
            "Fitted exponents: The b that fits the next insert's mean to a·(1/ε)^b. No insert \
            takes more than about n probes, which bends linear probing's curve where 1/ε² nears n"
        }
        "tail" => "The next insert's tail at smaller ε: Pr[T > k], by k",
        "contention" => {
            "Failed CASes, by ε: Per million inserts, in the traced build, whose slower steps \
            change how often threads meet"
        }
        "speed-up" => {
            "Speed-up: Each map over itself, with foldhash. The ideal rises with the threads until \
            they fill the CPUs. More than that comes from more cache, or from noise"
        }
        other => other,
    }
}

/// A workload, subject or metric.
fn label(name: &str) -> String {
    let label = match name {
        "mops" | "tail" | "nanoseconds" => "",
        "ten-keys" => "make, fill with 10 keys, drop",
        "intern-new" => "intern, new",
        "intern-repeated" => "intern, repeated",
        "shared-line" => "in one cache line",
        "padded" => "in `CachePadded`",
        "drop-none" => "drops nothing",
        "drop-few" => "drops 3 in 1000",
        "hits" => "get, hit",
        "zipf-1" => "Zipf 1%",
        "zipf-10" => "Zipf 10%",
        "hit_percent" => "per cent of hits",
        "presized_bytes" => "presized",
        "grown_bytes" => "grown",
        "worst_rest_bytes" => "grown, at its worst size",
        "slowest_50_ns" => "slowest run of 50 in µs",
        "quadmap-rwlock" => "quadmap in RwLock",
        "l1_misses" => "first-level cache misses",
        "l2_misses" => "last-level cache misses",
        "ir_lines" => "lines of unoptimised IR",
        "miss_mean" => "miss, simulated",
        "worst_growth_bytes" => "peak of growth",
        "shrunk_bytes" => "after shrink_to_fit",
        "next_mean" => "next insert",
        "hit_mean" => "hit",
        "insert_mops" => "Inserts, from empty to that load",
        "hit_mops" => "Hits",
        "miss_mops" => "Misses",
        "failed_slot_cas" => "on slots",
        "failed_other_cas" => "elsewhere",
        "linear" => "linear probing",
        "uniform" => "uniform probing",
        other => other,
    };
    let label = label.replace("next_", "next ").replace("hit_", "hit ");
    label.replace("_ns", " in µs")
}

/// Replaces each `{name}` in `template` with that part of `record`.
pub fn fill(template: &str, record: &Record) -> String {
    let (cell, about) = (&record.cell, section(&record.cell.section));
    let (title, about) = about.split_once(": ").unwrap_or((about, "As saved"));
    let parts = template.split(['{', '}']).map(|part| match part {
        "section" => cell.section.clone(),
        "title" => title.to_owned(),
        "about" => about.to_owned(),
        "usual" => USUAL.to_owned(),
        "point" => cell.describe(),
        "workload" => Case::find(cell).map_or_else(|| label(&cell.workload), Case::title),
        "keys" => cell.keys.clone(),
        "size" => text::count(cell.size),
        "n" => cell.size.to_string(),
        "threads" if cell.threads == 0 => String::new(),
        "threads" => text::threads(cell.threads),
        "t" => cell.threads.to_string(),
        "fewest" => text::threads(cell.k),
        "epsilon" => cell.epsilon.to_string(),
        "k" => cell.k.to_string(),
        "subject" => label(&record.subject),
        "metric" => label(&record.metric),
        literal => literal.to_owned(),
    });
    String::from_iter(parts).trim_matches([',', ' ']).to_owned()
}

/// u64 keys go without saying. Only letters and digits are kept, since a saved file supplies some.
pub fn file_name(template: &str, record: &Record) -> String {
    let stem = fill(template, record).replace(" u64", "");
    stem.replace(|sign: char| !sign.is_alphanumeric(), "-") + ".svg"
}

pub fn order(Record { cell, .. }: &Record) -> impl Ord + use<> {
    let case = Case::find(cell).and_then(|own| Case::all().position(|case| case == own));
    let title = Reverse(section(&cell.section).to_owned());
    let point = (cell.keys != "u64", cell.size, cell.threads);
    (title, point, Reverse(cell.epsilon.to_bits()), cell.k, case)
}
