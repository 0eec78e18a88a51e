//! Every link in the docs leads somewhere.
//!
//! The guide and the cookbook are read both as Markdown and in rustdoc. Their own link definitions
//! lead to files. `src/lib.rs` puts those of `rustdoc-links.md` in front, and the first one wins.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{BrokenLink, Event, Options, Parser, Tag, TagEnd};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const RUSTDOC_LINKS: &str = "docs/package/rustdoc-links.md";
const IN_RUSTDOC: [&str; 2] = ["docs/guide.md", "docs/cookbook.md"];

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

struct Link {
    /// A label with no definition has none.
    target: Option<String>,
    text: String,
}

#[derive(Default)]
struct Page {
    links: Vec<Link>,
    anchors: Vec<String>,
}

impl Page {
    fn parse(markdown: &str) -> Self {
        let undefined = |_: BrokenLink<'_>| Some(("".into(), "".into()));
        let options = Options::ENABLE_TABLES;
        let (mut page, mut text, mut starts) = (Self::default(), String::new(), Vec::new());
        for event in Parser::new_with_broken_link_callback(markdown, options, Some(undefined)) {
            match event {
                Event::Text(part) | Event::Code(part) => text += &part,
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor(&text)),
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    starts.push((dest_url, text.len()));
                }
                Event::End(TagEnd::Link | TagEnd::Image) => {
                    let (target, start) = starts.pop().unwrap();
                    page.links.push(Link {
                        target: (!target.is_empty()).then(|| target.into_string()),
                        text: text[start..].to_owned(),
                    });
                }
                _ => {}
            }
        }
        page
    }

    fn has(&self, anchor: &str) -> bool {
        self.anchors.iter().any(|it| it == anchor)
    }
}

fn anchor(heading: &str) -> String {
    let mut anchor = heading.to_lowercase().replace(' ', "-");
    anchor.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
    anchor
}

fn works_as_markdown(page: &Path, link: &Link) -> bool {
    let Some(target) = &link.target else {
        // Elsewhere, brackets may be only brackets.
        return !IN_RUSTDOC.iter().any(|name| page.ends_with(name));
    };
    if target.contains("://") {
        return true;
    }
    let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = match file {
        "" => page.to_owned(),
        _ => page.parent().unwrap().join(file),
    };
    if !file.exists() {
        return false;
    }
    match file.extension().and_then(|it| it.to_str()) {
        Some("md") => anchor.is_empty() || Page::parse(&read(file)).has(anchor),
        Some("rs") if IN_RUSTDOC.iter().any(|name| page.ends_with(name)) => {
            let (source, item) = (read(file), link.text.rsplit("::").next().unwrap());
            let defines = |kind| source.contains(&format!("pub {kind} {item}"));
            ["struct", "fn", "const"].into_iter().any(defines)
        }
        _ => true,
    }
}

/// rustdoc checks the paths itself, but not anchors, and it takes a file's name for a web address.
fn works_in_rustdoc(page: &Page, link: &Link) -> bool {
    let target = link.target.as_deref().unwrap_or_default();
    match target.split_once('#') {
        _ if target.contains("://") => true,
        Some(("", anchor)) => page.has(anchor),
        Some(("crate", anchor)) => Page::parse(&read("docs/guide.md")).has(anchor),
        Some(("crate::cookbook", anchor)) => Page::parse(&read("docs/cookbook.md")).has(anchor),
        Some(_) => false,
        None => target.starts_with("crate::"),
    }
}

fn dead_links(page: &Page, works: impl Fn(&Link) -> bool) -> Vec<String> {
    let dead = page.links.iter().filter(|link| !works(link));
    Vec::from_iter(dead.map(|link| format!("{} -> {:?}", link.text, link.target)))
}

fn pages() -> Vec<PathBuf> {
    let folders = [
        "",
        "docs",
        "docs/package",
        "benches",
        "loom-tests",
        "examples/shortener",
    ];
    let entries = folders.map(|folder| fs::read_dir(Path::new(ROOT).join(folder)).unwrap());
    let paths = entries.into_iter().flatten().map(|it| it.unwrap().path());
    Vec::from_iter(paths.filter(|path| path.extension().is_some_and(|it| it == "md")))
}

#[test]
fn every_link_works_as_markdown() {
    let mut dead = Vec::new();
    for path in pages() {
        let links = dead_links(&Page::parse(&read(&path)), |it| {
            works_as_markdown(&path, it)
        });
        dead.extend(
            links
                .iter()
                .map(|link| format!("{}: {link}", path.display())),
        );
    }
    assert!(dead.is_empty(), "{dead:#?}");
}

#[test]
fn every_link_of_the_guide_and_the_cookbook_works_in_rustdoc() {
    let library = read("src/lib.rs");
    for name in IN_RUSTDOC {
        let (before, _) = library.split_once(name).unwrap();
        let include = before.lines().rev().nth(1).unwrap_or_default();
        assert!(
            include.contains(RUSTDOC_LINKS),
            "src/lib.rs must include {RUSTDOC_LINKS} just before {name}"
        );
        let page = Page::parse(&(read(RUSTDOC_LINKS) + "\n" + &read(name)));
        let dead = dead_links(&page, |link| works_in_rustdoc(&page, link));
        assert!(dead.is_empty(), "{name}: {dead:#?}");
    }
}

#[test]
fn the_contents_list_every_recipe_in_order() {
    let page = Page::parse(&read("docs/cookbook.md"));
    let first = page.links.iter().take(page.anchors.len());
    let listed = Vec::from_iter(first.filter_map(|link| link.target.as_ref()?.strip_prefix('#')));
    assert_eq!(listed, page.anchors);
}

#[test]
fn links_that_work_only_one_way_are_found() {
    let guide = Path::new(ROOT).join(IN_RUSTDOC[0]);
    for (markdown, as_markdown, in_rustdoc) in [
        ("[`QuadMap`]", false, false),
        ("[`get`](crate::QuadMap::get)", false, true),
        ("[`Builder`](../src/builder.rs)", true, false),
        ("[`Cache`](../src/builder.rs)", false, false),
        ("[it](cookbook.md#hash-consing)", true, false),
        ("[it](cookbook.md#gone)", false, false),
        ("[it](crate::cookbook#gone)", false, false),
        ("[it](#gone)", false, false),
    ] {
        let page = Page::parse(markdown);
        assert_eq!(
            works_as_markdown(&guide, &page.links[0]),
            as_markdown,
            "{markdown}"
        );
        assert_eq!(
            works_in_rustdoc(&page, &page.links[0]),
            in_rustdoc,
            "{markdown}"
        );
    }
}
