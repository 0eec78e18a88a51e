//! The recipes that give each key one identity. None of them can wait.

mod strings {
    use crate::recipes::{THREADS, race};

    recipe!("shared-and-inline-string-keys-1");

    #[test]
    fn racers_get_one_copy_of_each_key() {
        let answers = race(|thread| {
            let ask = |name: String| (share(&name).as_ptr().addr(), register(&name, thread as u16));
            Vec::from_iter((0..500).map(|number| ask(number.to_string())))
        });
        assert_eq!(answers, vec![answers[0].clone(); THREADS]);
        assert_eq!([NAMES.len(), PORTS.len()], [500; 2]);
    }
}

mod hash_consing {
    use std::collections::HashSet;

    use crate::recipes::race;

    recipe!("hash-consing-1");

    #[test]
    fn racers_build_the_same_trees() {
        let trees = race(|_| Vec::from_iter((0..500).map(|n| sum(n / 20, n % 20))));
        assert!(trees.iter().all(|built| *built == trees[0]));
        assert_eq!(HashSet::<_>::from_iter(trees.concat()).len(), 500);
    }
}

mod side_table {
    use crate::recipes::race;

    recipe!("a-side-table-indexed-by-symbol-1");

    #[test]
    fn racers_agree_on_each_words_place() {
        let words = keywords();
        let names = Vec::from_iter((0..500).map(|number| number.to_string()));
        let text = names.join(" if ");
        for uses in race(|_| count_uses(&words, &text)) {
            let of = |symbol: Symbol| uses[symbol.to_u32() as usize];
            assert_eq!(of(IF), 499);
            assert!(names.iter().all(|name| of(words.get(name).unwrap()) == 1));
        }
    }
}
