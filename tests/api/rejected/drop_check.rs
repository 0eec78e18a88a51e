// A destructor that reads a local must run before the local is gone.
use quadmap::*;

struct Reader<'a>(&'a String);

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        println!("{}", self.0);
    }
}

fn check(holding: impl for<'a> Fn(Reader<'a>) -> Subject<Reader<'a>>) {
    #[cfg(not(bad))]
    let local = String::new();
    let holder;
    #[cfg(bad)]
    let local = String::new();
    holder = holding(Reader(&local)); //~ E0597
}

type Subject<T> = SUBJECT;
