//! Copies the loom examples out of quadmap's guide, so that the tests run the code that it shows.

use std::path::PathBuf;
use std::{env, fs, io};

const GUIDE: &str = "../../docs/guide.md";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={GUIDE}");
    let guide = fs::read_to_string(GUIDE)?.replace("\r\n", "\n");
    let block = |with: &str| {
        let mut blocks = guide.split("```rust,no_run\n").skip(1);
        let block = blocks.find_map(|rest| rest.split("```").next().filter(|it| it.contains(with)));
        block.expect("the guide has this example")
    };
    let server = block("loom::model");
    let expected = "#[test]\n#[should_panic(expected = \"ready without its routes\")]";
    let fixed = server.replace("Ordering::Relaxed", "Ordering::Release");

    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    fs::write(folder.join("racy.rs"), server.replace("#[test]", expected))?;
    fs::write(folder.join("fixed.rs"), fixed)?;
    fs::write(folder.join("static.rs"), block("loom::lazy_static!"))
}
