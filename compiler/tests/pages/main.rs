//! Keeps the code, output, tables and pictures in the README and the book up to date.
//!
//! `cargo test --test pages` checks them, and `cargo test --test pages -- --write` writes them.
//!
//! A comment such as `<!-- from: snapshot rust/kmp -->` says where the block after it comes from. That
//! is a fenced block, or else all up to `<!-- end -->`. The sources are listed in `sources.rs`.

mod drawings;
mod figures;
mod sources;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

const OPENING: &str = "<!-- from: ";
const END: &str = "<!-- end -->";
const PICTURES: &str = "book/src/pictures";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in the workspace")
}

fn read(path: impl AsRef<Path>) -> String {
    let path = root().join(path);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()))
}

/// The files below `folder`, by their paths from the top of the repository.
fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(root().join(folder)).into_iter().flatten().flatten();
    let below = |entry: fs::DirEntry| match folder.join(entry.file_name()) {
        path if entry.path().is_dir() => files(&path),
        path => vec![path],
    };
    entries.flat_map(below).collect()
}

/// What the files should hold.
#[derive(Default)]
struct Manual(BTreeMap<PathBuf, String>);

impl Manual {
    /// Adds a picture, and gives the link to it from `page`.
    fn picture(&mut self, page: &Path, name: &str, svg: String) -> String {
        let path = Path::new(PICTURES).join(format!("{name}.svg"));
        let folder = page.parent().expect("a page is in a folder");
        let (up, shared) = folder
            .ancestors()
            .enumerate()
            .find(|(_, each)| path.starts_with(each))
            .expect("they share the top");
        let link =
            format!("{}{}", "../".repeat(up), path.strip_prefix(shared).expect("it starts so").display());
        self.0.insert(path, svg);
        link
    }

    fn add_page(&mut self, page: &Path) {
        let (old, mut new) = (read(page), String::new());
        let mut lines = old.lines().peekable();
        while let Some(line) = lines.next() {
            new.extend([line, "\n"]);
            let Some(source) = line.strip_prefix(OPENING).and_then(|rest| rest.strip_suffix(" -->")) else {
                continue;
            };
            let words = shlex::split(source)
                .unwrap_or_else(|| panic!("{}: `{source}` has an open quote", page.display()));
            let text = sources::text(self, page, &words.iter().map(String::as_str).collect::<Vec<_>>());
            let fence = lines.next_if(|line| line.starts_with("```"));
            let (end, gap) = fence.map_or((END, "\n"), |_| ("```", ""));
            assert!(
                lines.any(|line| line == end),
                "{}: the block from `{source}` has no `{end}`",
                page.display()
            );
            assert!(
                !text.lines().any(|line| line == end),
                "{}: `{source}` would end its own block",
                page.display()
            );
            new += &format!("{}\n{}\n{gap}{end}\n", fence.unwrap_or_default(), text.trim_end_matches('\n'));
        }
        self.0.insert(page.to_owned(), new);
    }
}

fn main() -> ExitCode {
    let mut manual = Manual::default();
    let pages = files(Path::new("book/src"))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|end| end == "md"));
    pages.chain(["README.md".into()]).for_each(|page| manual.add_page(&page));
    manual.0.insert("book/theme/drawings.css".into(), drawings::style());

    let unused: Vec<PathBuf> =
        files(Path::new(PICTURES)).into_iter().filter(|path| !manual.0.contains_key(path)).collect();
    manual.0.retain(|path, text| fs::read_to_string(root().join(path)).ok().as_ref() != Some(text));
    if env::args().any(|argument| argument == "--write") {
        fs::create_dir_all(root().join(PICTURES)).unwrap();
        unused.iter().for_each(|path| fs::remove_file(root().join(path)).unwrap());
        manual.0.iter().for_each(|(path, text)| fs::write(root().join(path), text).unwrap());
    } else if !manual.0.is_empty() || !unused.is_empty() {
        manual.0.keys().chain(&unused).for_each(|path| eprintln!("{} is out of date", path.display()));
        eprintln!("run `cargo test --test pages -- --write`, and read what it changes");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
