// What holds `&'static str` must not pass for something that takes a shorter borrow.
use quadmap::*;

type Subject<'map, T> = SUBJECT;

fn offer<'a>(_: &Subject<'_, &'a str>, _: &'a str) {}

fn check(shared: &Subject<'_, &'static str>) {
    let short = String::from("short");
    #[cfg(bad)]
    offer(shared, &short); //~ E0597
    #[cfg(not(bad))]
    offer(shared, "long");
}
