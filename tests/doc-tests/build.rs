//! Copies each Rust block of the cookbook to a file, so that the tests run the code that it shows.
//!
//! The second block under "One load per key" becomes `one-load-per-key-2.rs`.

use std::path::Path;
use std::{env, fs, io};

const COOKBOOK: &str = "../../docs/cookbook.md";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={COOKBOOK}");
    let folder = Path::new(&env::var_os("OUT_DIR").unwrap()).join("recipes");
    // A recipe that has been renamed must not live on under its old name.
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir(&folder)?;
    let cookbook = fs::read_to_string(COOKBOOK)?.replace("\r\n", "\n");
    for section in cookbook.split("\n# ").skip(1) {
        let heading = section.lines().next().unwrap();
        let name = heading.to_lowercase().replace(' ', "-");
        for (number, rest) in (1..).zip(section.split("```rust\n").skip(1)) {
            let (code, _) = rest.split_once("```").expect("the block ends");
            fs::write(folder.join(format!("{name}-{number}.rs")), code)?;
        }
    }
    Ok(())
}
