// A call that drops or moves entries must wait for every reference to end.
use quadmap::*;

type T = u8;

fn check(mut map: SUBJECT) {
    let held = (map.get(&0), map.iter());
    #[cfg(not(bad))]
    drop(held);
    map.remove(&0); //~ E0502
    map.clear(); //~ E0502
    map.shrink_to_fit(); //~ E0502
    drop(map); //~ E0505
    #[cfg(bad)]
    drop(held);
}
