//! `residuum run --draw`: paths, counterexamples and graphs, as a page and as DOT.

use serde_json::json;

use crate::command::{Folder, PEANO, says, stdout};
use crate::explain::browser::measured;
use crate::support::{snapshot, spec};

/// Names and strings that mean something in HTML and in DOT.
const HOSTILE: &str = r#"load model-checker
mod </title><h1>&amp; is
  protecting STRING .  including MODEL-CHECKER .
  ops </svg> &lt; \N : -> State [ctor] .
  op <script> : String -> State [ctor] .
  rl [<u>] : </svg> => <script>("</code>\"><img src=x>") .
  rl ["><img>"] : <script>(<i>:String) => \N .
  rl \N => &lt; .
endm
search </svg> =>* <script>(<b>:String) .
reduce modelCheck(</svg>, False) .
"#;

const COUNTING: &str = "load model-checker
mod COUNTING is
  protecting NAT .  including MODEL-CHECKER .
  op _of_ : Nat Nat -> State [ctor] .
  op zero : -> Prop [ctor] .
  sort Pair .
  op both : ModelCheckResult ModelCheckResult -> Pair [ctor] .
  vars N Last : Nat .
  crl [up] : N of Last => (s N) of Last if N < Last .
  eq (0 of Last) |= zero = true .
endm
";

/// What `--draw NAME` writes.
fn drawn(source: &str, name: &str) -> String {
    let folder = Folder::with(&[("spec.maude", source)]);
    folder.run(&["run", "--interpret", "spec.maude", "--draw", name]).success();
    folder.read(name)
}

/// The text of `page` outside its figures, with the marks of changes.
fn words(page: &str) -> String {
    let body = page.split_once("</header>").unwrap().1;
    let piece = |piece: &str| {
        let (tag, text) = piece.split_once('>').unwrap_or(("", piece));
        let mark = match tag.split(' ').next().unwrap() {
            "del" => "[-",
            "/del" => "-]",
            "ins" => "[+",
            "/ins" => "+]",
            "/span" | "/dt" | "small" => " ",
            "p" if tag.contains("term") => "\n",
            _ => "",
        };
        format!("{mark}{}", text.replace("&lt;", "<").replace("&gt;", ">"))
    };
    let mut parts = body.split("<svg");
    let outside = parts.next().into_iter().chain(parts.map(|part| part.split_once("</svg>").unwrap().1));
    let text: String = outside.flat_map(|part| part.split('<').skip(1)).map(piece).collect();
    text.lines().map(str::trim).filter(|line| !line.is_empty()).flat_map(|line| [line, "\n"]).collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    assert_eq!(parts.iter().find(|part| !text.contains(**part)), None, "{text}");
}

#[test]
fn each_step_has_its_rule_and_its_changes() {
    let source = spec("mutex") + "rewrite [4] in MUTEX : start(2) .";
    snapshot("draw", "mutex", &words(&drawn(&source, "out.html")));
    snapshot("draw", "mutex-dot", &drawn(&source, "out.dot"));
}

#[test]
fn a_drawing_changes_no_result_and_is_the_same_from_native_code() {
    let folder = Folder::with(&[("spec.maude", &spec("mutex"))]);
    let plain = stdout(&folder.run(&["run", "spec.maude"]).success());
    for (mode, page) in [("--interpret", "a.html"), ("--native", "b.html"), ("--compile-after=20", "c.html")]
    {
        assert_eq!(stdout(&folder.run(&["run", mode, "spec.maude", "--draw", page]).success()), plain);
        assert_eq!(folder.read(page), folder.read("a.html"), "{mode}");
    }
}

#[test]
fn a_rewriter_gives_paths_to_as_many_solutions_as_it_is_asked_to() {
    let folder = Folder::with(&[("spec.maude", &spec("mutex"))]);
    folder.run(&["build", "spec.maude", "-o", "mutex"]).success();
    for (flag, paths) in [("--paths=0", 0), ("--paths=1", 1), ("--paths", 3)] {
        let mut rewriter = assert_cmd::Command::new(folder.path().join("mutex"));
        rewriter.args(["--format=json", flag]).write_stdin("search start(1) =>* S:Soup .\n");
        let lines = stdout(&rewriter.assert().success());
        assert_eq!([r#""solution":"#, r#""path":"#].map(|key| lines.matches(key).count()), [3, paths]);
    }
}

#[test]
fn a_counterexample_is_found_anywhere_in_a_result() {
    let command = "reduce both(modelCheck(0 of 0, <> ~ zero), modelCheck(0 of 1, [] zero)) .";
    let page = words(&drawn(&format!("{COUNTING}{command}"), "out.html"));
    assert_has(&page, &["Counterexample 1 a cycle of 1 step", "deadlock No rule applies"]);
    assert_has(
        &page,
        &["Counterexample 2 1 step, then a cycle of 1 step", "up crl N of Last", "[-0-][+1+] of 1"],
    );
}

#[test]
fn long_paths_and_many_solutions_are_cut_and_the_page_says_so() {
    let commands = "search 0 of 3000 =>! S:State .\nsearch 0 of 250 =>* S:State .\nshow search graph .
        reduce modelCheck(0 of 2000, <> [] zero) .";
    let source = format!("{COUNTING}{commands}");
    let (page, dot) = (drawn(&source, "out.html"), drawn(&source, "out.dot"));
    assert!(page.len() < 200_000 && dot.len() < 100_000, "{} {}", page.len(), dot.len());
    let omissions =
        ["231 more paths are left out.", "The graph is left out, because it has more than 200 states."];
    assert_has(
        &words(&page),
        &["2901 steps are left out.", "[-2999-][+3000+] of 3000", "1900 steps are left out."],
    );
    assert_has(&page, &omissions);
    assert_has(&dot, &omissions);
    assert_has(&dot, &["2902 steps, left out"]);
}

#[test]
fn a_page_stops_growing_however_many_commands_there_are() {
    let source = COUNTING.to_owned() + &"search 0 of 150 =>! S:State .\n".repeat(40);
    let page = drawn(&source, "out.html");
    assert!(page.len() < 3 << 20, "{}", page.len());
    assert_has(&page, &["later commands are left out"]);
}

#[test]
fn a_search_that_meets_a_limit_is_drawn_as_incomplete() {
    let folder = Folder::with(&[("spec.maude", &format!("{COUNTING}search 0 of 99 =>* S:State ."))]);
    folder.run(&["run", "--max-states", "3", "spec.maude", "--draw", "out.html"]).code(1);
    assert_has(&words(&folder.read("out.html")), &["the search is incomplete", "Solution 3 2 steps"]);
}

#[test]
fn names_stay_text() {
    snapshot("draw", "hostile-dot", &drawn(HOSTILE, "out.gv"));
    let page = drawn(HOSTILE, "out.html");
    for raw in ["<script>", "<img", "<u>", "</title><h1>", "<i>:", "<b>:"] {
        assert!(!page.contains(raw), "{raw}");
    }
    assert_has(
        &page,
        &["&lt;script&gt;", "<b>&lt;u&gt;</b>", "&amp;lt;", "&lt;/title&gt;&lt;h1&gt;&amp;amp;"],
    );
    assert!(!drawn(&spec("mutex").replace("idle", "id\u{202E}le"), "out.html").contains('\u{202E}'));
}

#[test]
fn no_input_is_overwritten_and_faulty_input_spares_an_older_drawing() {
    let (mutex, main) = (spec("mutex"), "load parts/mutex\n");
    let folder = Folder::with(&[("main.maude", main), ("parts/mutex.maude", &mutex), ("out.html", "older")]);
    for output in ["main.maude", "parts/../parts/mutex.maude"] {
        says(&folder.run(&["run", "main.maude", "--draw", output]).code(1).stdout(""), &["is an input"]);
    }
    says(&folder.run(&["run", "main.maude", "--draw", "parts"]).code(1).stdout(""), &["is a folder"]);
    folder.run(&["run", "absent.maude", "--draw", "out.html"]).code(1);
    assert_eq!(
        ["main.maude", "parts/mutex.maude", "out.html"].map(|name| folder.read(name)),
        [main, &mutex, "older"]
    );

    folder.write("peano.maude", &format!("{PEANO}reduce double(z) ."));
    says(&folder.run(&["run", "peano.maude", "--draw", "out.html"]).success(), &["nothing to draw"]);
    assert_has(&folder.read("out.html"), &["nothing to draw"]);
}

#[test]
fn a_browser_draws_every_state_with_nothing_clipped_or_overlapping_at_any_width() {
    let pages = [&spec("mutex"), &spec("philosophers"), HOSTILE].map(|source| drawn(source, "out.html"));
    let Some(report) = measured(&pages) else { return };
    for (views, graphs) in report.into_iter().zip([&[8, 8][..], &[82, 34], &[4]]) {
        let states = |&count: &u32| (0..count).map(|state| state.to_string()).collect();
        let trees: Vec<Vec<String>> = graphs.iter().map(states).collect();
        assert_eq!(
            views,
            [1280, 720, 380].map(|width| json!({ "width": width, "faults": [], "trees": trees }))
        );
    }
}
