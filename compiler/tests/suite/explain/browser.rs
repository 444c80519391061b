//! Pages as headless Chromium draws them. `measure.js` does the measuring.

use std::io::Write;
use std::time::Duration;

use assert_cmd::Command;
use serde_json::{Value, json};

use super::{HOSTILE, explain};
use crate::command::Folder;
use crate::support::spec;

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --dump-dom";

/// A Chromium on the path. `None` where there is none, which is a failure in CI.
fn chromium() -> Option<Command> {
    let runs = |name: &&str| Command::new(name).arg("--version").ok().is_ok();
    let Some(name) = ["chromium", "chromium-browser", "google-chrome"].into_iter().find(runs) else {
        assert!(std::env::var_os("CI").is_none(), "CI needs `chromium`");
        // Written past the test harness, which shows nothing that a passing test prints.
        _ = writeln!(
            std::io::stderr(),
            "`chromium` is not installed: skipping the test of pages in a browser"
        );
        return None;
    };
    let mut command = Command::new(name);
    command.args(FLAGS.split(' ')).timeout(Duration::from_secs(180));
    // Chromium's sandbox refuses to start as root.
    if Command::new("id").arg("-u").ok().is_ok_and(|output| output.stdout == b"0\n") {
        command.arg("--no-sandbox");
    }
    Some(command)
}

/// The nodes of each tree in the text form, in order, without their spaces.
fn trees(text: &str) -> Value {
    let nodes = |block: &str| -> Vec<String> {
        let lines = block.lines().filter(|line| !line.contains('‾')).skip(1).step_by(2);
        lines.map(|line| line.replace([' ', '│', '◂'], "")).collect()
    };
    text.split("\n\n").filter(|block| block.starts_with("The tree of")).map(nodes).collect()
}

/// What `measure.js` finds in each of `pages`, at each width. `None` without a Chromium.
pub fn measured(pages: &[String]) -> Option<Vec<Vec<Value>>> {
    let (mut chromium, count) = (chromium()?, pages.len());
    let pages = json!(pages).to_string().replace('<', "\\u003c");
    let frames = format!(
        "<!DOCTYPE html><body><script>const pages = {pages};\n{}</script>",
        include_str!("measure.js")
    );
    let folder = Folder::with(&[("frames.html", &format!("\u{FEFF}{frames}"))]);
    let profile = format!("--user-data-dir={}", folder.path().join("profile").display());
    let dom = chromium.arg(profile).arg(folder.path().join("frames.html")).unwrap().stdout;

    let dom = String::from_utf8(dom).unwrap();
    let report = dom.split_once("<output>").and_then(|(_, rest)| rest.split_once("</output>")).expect(&dom).0;
    let report: Vec<Vec<Value>> = serde_json::from_str(report).unwrap();
    assert_eq!(report.len(), count);
    Some(report)
}

#[test]
fn a_browser_draws_every_node_with_nothing_clipped_or_overlapping_at_any_width() {
    let sources =
        [spec("flip-fix-generalized"), spec("parser"), spec("interpreter"), spec("kmp"), HOSTILE.into()];
    let pages = sources.each_ref().map(|source| explain(source, &["--format", "html"]));
    let Some(report) = measured(&pages) else { return };
    for (source, views) in sources.iter().zip(report) {
        let trees = trees(&explain(source, &[]));
        assert_ne!(trees, json!([]));
        let wanted = [1280, 720, 380].map(|width| json!({ "width": width, "faults": [], "trees": trees }));
        assert_eq!(views, wanted, "{source}");
    }
}
