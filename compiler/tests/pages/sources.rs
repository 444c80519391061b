//! Where a block of a page can come from.
//!
//! | source | text |
//! | --- | --- |
//! | `file PATH [ANCHOR]` | a file, or what is between its comments `ANCHOR: …` and `ANCHOR_END: …` |
//! | `excerpt PATH FIRST LAST` | a file from the line that has FIRST to the next that has LAST |
//! | `snapshot FOLDER/NAME` | a snapshot, without insta's header |
//! | `residual NAME` | the snapshot of a residual, without the marked equations |
//! | `residuum ARGUMENTS` | what the command prints |
//! | `help [COMMAND]` | its help |
//! | `shell ARGUMENTS` | the command as it is typed, and what it prints |
//! | `trees NAME` | the steps that `residuum explain` shows for a spec |
//! | `tree NAME WORDS` | the first of its pictures, with WORDS as the alternative text |
//! | `drawn NAME N` | the first drawing that `run --draw` makes of a spec's command N |
//! | `headline`, `figures` | the recorded benchmark, in short and in full |

use std::path::Path;
use std::process::Command;

use regex_lite::Regex;

use crate::{Manual, drawings, figures, read, root};

pub fn text(manual: &mut Manual, page: &Path, words: &[&str]) -> String {
    match *words {
        ["file", path] => read(path),
        ["file", path, anchor] => {
            let text = excerpt(path, &format!("ANCHOR: {anchor}\n"), &format!("ANCHOR_END: {anchor}"));
            text.lines().filter(|line| !line.contains("ANCHOR")).flat_map(|line| [line, "\n"]).collect()
        }
        ["excerpt", path, first, last] => excerpt(path, first, last),
        ["snapshot", name] => snapshot(name),
        ["residual", name] => {
            let entry = Regex::new(r"(?ms)^--- The entry:.*?^--- Its residual:\n").unwrap();
            dedented(&entry.replace_all(&snapshot(&format!("residual/{name}")), ""))
        }
        ["residuum", ref arguments @ ..] => residuum(arguments),
        // Two hyphens may not stand in a comment.
        ["help", ref command @ ..] => residuum(&[command, &["--help"]].concat()),
        ["shell", ref arguments @ ..] => {
            format!("$ residuum {}\n{}", arguments.join(" "), residuum(arguments))
        }
        ["trees", name] => drawings::trees(manual, page, name),
        ["tree", name, words] => drawings::tree(manual, page, name, words),
        ["drawn", name, command] => drawings::drawn(manual, page, name, command),
        ["headline"] => figures::headline(),
        ["figures"] => figures::section(manual, page),
        _ => panic!("{}: there is no source `{}`", page.display(), words.join(" ")),
    }
}

fn snapshot(name: &str) -> String {
    read(format!("snapshots/{name}.snap"))
        .split_once("\n---\n")
        .expect("a snapshot has a header")
        .1
        .to_owned()
}

fn excerpt(path: &str, first: &str, last: &str) -> String {
    let pattern = format!(r"(?ms)^[^\n]*{}.*?{}[^\n]*", regex_lite::escape(first), regex_lite::escape(last));
    let text = read(path);
    let found = Regex::new(&pattern).unwrap().find(&text);
    dedented(found.unwrap_or_else(|| panic!("{path} has no `{first}` with `{last}` after it")).as_str())
}

fn dedented(text: &str) -> String {
    let indents =
        text.lines().filter(|line| !line.trim().is_empty()).map(|line| line.len() - line.trim_start().len());
    let margin = indents.min().unwrap_or(0);
    text.lines().flat_map(|line| [line.get(margin..).unwrap_or_default(), "\n"]).collect()
}

pub fn residuum(arguments: &[&str]) -> String {
    let done =
        Command::new(env!("CARGO_BIN_EXE_residuum")).args(arguments).current_dir(root()).output().unwrap();
    assert!(
        done.status.success(),
        "`residuum {}` failed:\n{}",
        arguments.join(" "),
        String::from_utf8_lossy(&done.stderr)
    );
    String::from_utf8(done.stdout).unwrap()
}
