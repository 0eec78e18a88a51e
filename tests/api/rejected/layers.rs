use quadmap::*;

fn a_string_ends_with_its_interner(interner: Interner) {
    let held = interner.resolve(interner.intern("text"));
    #[cfg(not(bad))]
    drop(held);
    drop(interner); //~ E0505
    #[cfg(bad)]
    drop(held);
}

fn a_future_ends_with_its_map(map: OnceMap<u8, u8>) {
    let held = map.get_or_init_async(0, async { 0 });
    #[cfg(not(bad))]
    drop(held);
    drop(map); //~ E0505
    #[cfg(bad)]
    drop(held);
}

// A retired generation can outlive the cache, so even a borrow that outlives the cache is too short.
fn a_cache_holds_no_borrow() {
    let local = String::new();
    let cache: Cache<u8, &str> = Cache::with_capacity(2);
    #[cfg(bad)]
    let text: &str = &local; //~ E0597
    #[cfg(not(bad))]
    let text: &str = "long";
    cache.get_or_insert_with(0, move || text);
}
