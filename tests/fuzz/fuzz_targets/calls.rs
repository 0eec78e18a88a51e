//! Sequences of calls, with weak hashers and panics in user code, against std's map.
//!
//! The first byte picks the type, the next three set it up, and every four after that are a call.
#![no_main]

#[path = "../../support/mod.rs"]
mod support;

use std::sync::LazyLock;

use quadmap::{FixedMap, QuadMap, QuadSet};
use support::Ledger;
use support::model::{Model, Setup, Step};

static LEDGER: LazyLock<&Ledger> = LazyLock::new(Ledger::new);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[kind, setup @ ..], calls)) = input.split_first_chunk::<4>() else {
        return;
    };
    let setup = Setup::decode(setup);
    let steps = calls
        .chunks_exact(4)
        .map(|call| Step::decode([call[0], call[1], call[2], call[3]]));
    match kind % 3 {
        0 => Model::<QuadMap<_, _, _>>::check(&LEDGER, setup, steps),
        1 => Model::<FixedMap<_, _, _>>::check(&LEDGER, setup, steps),
        _ => Model::<QuadSet<_, _>>::check(&LEDGER, setup, steps),
    }
});
