//! The serialised forms are those of std's map and set.

use std::collections::{HashMap, HashSet};

use quadmap::{FixedMap, QuadMap, QuadSet};
use serde::de::DeserializeSeed;
use serde_json::{from_str, to_string};
use serde_test::{Token, assert_tokens};

use crate::support::{Weak, scaled, sorted};

#[test]
fn literal_json() {
    const MAP: &str = r#"{"primes":[2,3]}"#;
    let pair = || [("primes".to_owned(), vec![2, 3])];
    let (map, fixed) = (QuadMap::from(pair()), FixedMap::<_, _>::from_iter(pair()));
    assert_eq!(
        [to_string(&map).unwrap(), to_string(&fixed).unwrap()],
        [MAP; 2]
    );
    assert_eq!(
        (map, fixed),
        (from_str(MAP).unwrap(), from_str(MAP).unwrap())
    );
    assert_eq!(to_string(&QuadSet::from(["é"])).unwrap(), r#"["é"]"#);
    assert_eq!(
        from_str::<QuadSet<&str>>(r#"["b","a"]"#).unwrap(),
        QuadSet::from(["a", "b"])
    );

    assert_eq!(to_string(&QuadMap::<u8, u8>::new()).unwrap(), "{}");
    assert_eq!(to_string(&QuadSet::<u8>::new()).unwrap(), "[]");
    assert_eq!(from_str::<FixedMap<u8, u8>>("{}").unwrap().capacity(), 0);
}

/// Binary formats need the length first.
#[test]
fn literal_tokens() {
    let map = [
        Token::Map { len: Some(1) },
        Token::U8(1),
        Token::Char('a'),
        Token::MapEnd,
    ];
    assert_tokens(&HashMap::from([(1_u8, 'a')]), &map);
    assert_tokens(&QuadMap::from([(1_u8, 'a')]), &map);
    assert_tokens(&FixedMap::<_, _>::from_iter([(1_u8, 'a')]), &map);
    let set = [Token::Seq { len: Some(1) }, Token::U8(1), Token::SeqEnd];
    assert_tokens(&HashSet::from([1_u8]), &set);
    assert_tokens(&QuadSet::from([1_u8]), &set);
}

#[test]
fn std_reads_what_these_write_and_the_reverse() {
    fn convert<T: serde::de::DeserializeOwned>(from: &impl serde::Serialize) -> T {
        from_str(&to_string(from).unwrap()).unwrap()
    }
    let map: HashMap<u32, String> = (0..scaled(3000, 100))
        .map(|key| (key, key.to_string()))
        .collect();
    assert_eq!(map, convert(&convert::<QuadMap<u32, String>>(&map)));
    assert_eq!(map, convert(&convert::<FixedMap<u32, String>>(&map)));
    let set: HashSet<u32> = map.into_keys().collect();
    assert_eq!(set, convert(&convert::<QuadSet<u32>>(&set)));
}

#[test]
fn the_first_value_of_a_repeated_key_wins() {
    const JSON: &str = r#"{"1":10,"2":20,"1":11}"#;
    assert_eq!(
        sorted(from_str::<QuadMap<u8, u8>>(JSON).unwrap()),
        [(1, 10), (2, 20)]
    );
    let fixed: FixedMap<u8, u8> = from_str(JSON).unwrap();
    assert_eq!(
        (fixed.capacity(), sorted(fixed)),
        (2, vec![(1, 10), (2, 20)])
    );
    assert_eq!(sorted(from_str::<QuadSet<u8>>("[1,2,1]").unwrap()), [1, 2]);
}

#[test]
fn bad_input_gets_the_error_that_std_gives() {
    fn error<T: serde::de::DeserializeOwned>(json: &str) -> String {
        from_str::<T>(json).err().unwrap().to_string()
    }
    for json in [
        "",
        "7",
        r#"{"1":1,"2":"#,
        r#"{"1":300}"#,
        r#"{"x":1}"#,
        "[1,300]",
        "[1,",
    ] {
        assert_eq!(
            error::<QuadMap<u8, u8>>(json),
            error::<HashMap<u8, u8>>(json)
        );
        assert_eq!(
            error::<FixedMap<u8, u8>>(json),
            error::<HashMap<u8, u8>>(json)
        );
        assert_eq!(error::<QuadSet<u8>>(json), error::<HashSet<u8>>(json));
    }
}

fn load<'de>(seed: impl DeserializeSeed<'de, Value = ()>, json: &'de str) -> Result<(), String> {
    let loaded = seed.deserialize(&mut serde_json::Deserializer::from_str(json));
    loaded.map_err(|error| error.to_string())
}

#[test]
fn a_seed_adds_to_what_is_there() {
    // This hasher has no `Default`.
    let map = QuadMap::with_hasher(Weak::Sound);
    let set = QuadSet::with_hasher(Weak::Sound);
    map.get_or_insert(1_u64, 10);
    set.insert(1_u64);
    assert_eq!(load(&map, r#"{"1":11,"2":20,"2":21}"#), Ok(()));
    assert_eq!(load(&set, "[2,1]"), Ok(()));
    assert!(load(&map, r#"{"3":30,"4":"#).is_err() && load(&set, "[3,true,4]").is_err());
    assert_eq!(sorted(map), [(1, 10), (2, 20), (3, 30)]);
    assert_eq!(sorted(set), [1, 2, 3]);
}

#[test]
fn a_seeded_fixed_map_keeps_its_room_and_says_when_it_is_full() {
    let map = FixedMap::<u8, u8>::new(3);
    assert_eq!(load(&map, r#"{"1":10}"#), Ok(()));
    assert_eq!((map.capacity(), map.insert(2, 20)), (3, Ok(&20)));
    assert_eq!(load(&map, r#"{"3":30,"1":11}"#), Ok(()));
    let error = load(&map, r#"{"2":21,"4":40}"#).unwrap_err();
    assert!(error.contains("full: its capacity is 3"), "{error}");
    assert_eq!(sorted(map), [(1, 10), (2, 20), (3, 30)]);

    let error = load(&FixedMap::<u8, u8>::new(0), r#"{"1":10}"#).unwrap_err();
    assert!(error.contains("full"), "{error}");
}
