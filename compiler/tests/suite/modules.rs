//! The module system and `load`, held to Maude.

use std::fs;

use residuum::internals::elaborate::{Loaded, Loader, Program, Session};
use residuum::internals::interpret::Interpreter;
use residuum::internals::ir::{Command, Request};
use residuum::internals::source::Sources;
use residuum_runtime::Engine;

use crate::support::{load, maude, module, rendered, root, show, snapshot};

const TOPICS: [&str; 7] =
    ["sentences", "declarations", "imports", "renamings", "parameters", "constants", "objects"];

/// The topics that need a newer Maude than most systems have. Their snapshots hold its results.
const NEWER: [&str; 2] = ["constants", "objects"];

/// The files of `specs/modules/`.
pub fn texts() -> [String; 7] {
    TOPICS.map(|name| fs::read_to_string(root().join(format!("specs/modules/{name}.maude"))).unwrap())
}

/// `Sort: term`, as Maude prints it.
fn result(command: &Command) -> String {
    let Request::Reduce(term) = &command.request else { panic!("only `reduce` is expected") };
    let (signature, interpreter) = (&command.module.signature, Interpreter::new(command.module.clone()));
    let normal = interpreter.reduce(term).unwrap();
    let sort = signature.sorts.name(interpreter.sort(normal.by_ref()));
    format!("{sort}: {}", show(&command.module, &normal.by_ref().to_expr(signature)))
}

#[test]
fn each_command_has_the_result_that_it_has_in_maude() {
    for (name, text) in TOPICS.into_iter().zip(texts()) {
        let (program, sources) = load(&text);
        assert!(!program.has_errors(), "{}", rendered(&program.diagnostics, &sources));
        let results: Vec<String> = program.commands.iter().map(result).collect();
        if let Some(transcript) = (!NEWER.contains(&name)).then(|| maude(&text)).flatten() {
            assert_eq!(transcript.warnings, "");
            assert_eq!(transcript.results(), results);
        }
        let lines = program.commands.iter().zip(&results);
        let lines = lines.map(|(command, result)| format!("{}\n  {result}\n", sources.text(command.span)));
        snapshot("modules", name, &lines.collect::<String>());
    }
}

#[test]
fn an_import_that_arrives_twice_counts_once() {
    let count = |imports: &str| {
        let sides = "fmod A is pr SET{Nat} . endfm fmod B is pr SET{Nat} * (op | _ | to size) . endfm";
        module(&format!("{sides} fmod M is {imports} endfm")).equations.len()
    };
    assert_eq!(
        count("pr A . pr A + NAT . pr SET{Nat} . pr SET{Nat} * (sort Unknown to Other) ."),
        count("pr A .")
    );
    assert!(count("pr A + B .") > count("pr A ."));
}

#[test]
fn renamings_that_differ_only_in_a_profile_are_two_modules() {
    let (program, _) = load(
        "fmod A is pr NAT . op c : -> Nat . op c : -> Bool . eq c = 1 . eq c = true . endfm
         fmod M is pr A * (op c : -> Nat to d) . pr A * (op c : -> Bool to d) . endfm
         reduce if d then s d else 0 fi .",
    );
    assert_eq!(result(&program.commands[0]), "NzNat: 2");
}

/// Modules that each import the last, and add ten operators with their equations.
fn chain(length: usize) -> String {
    let mut text =
        "fmod M0 is protecting NAT . op f0x9 : Nat -> Nat . eq f0x9(N:Nat) = N:Nat . endfm\n".to_owned();
    for link in 1..=length {
        let last = link - 1;
        text += &format!("fmod M{link} is protecting M{last} . var N : Nat .\n");
        for op in 0..10 {
            text += &format!("op f{link}x{op} : Nat -> Nat . eq f{link}x{op}(N) = s f{last}x9(N) .\n");
        }
        text += "endfm\n";
    }
    text
}

/// The most kilobytes that `residuum run` holds on a text whose last command takes them to print.
#[cfg(target_os = "linux")]
fn peak_memory(text: &str) -> usize {
    use std::io::Read;
    use std::process::{Command, Stdio};

    // The process stays until its long answer is read, and so can be asked.
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, format!("{text}reduce in NAT : 2 ^ 400000 .")).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_residuum"));
    let mut child =
        command.args(["run", "--interpret"]).arg(file.path()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    assert!(child.wait_with_output().unwrap().status.success());
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    peak.trim_end_matches("kB").trim().parse().unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn a_chain_of_imports_takes_memory_linear_in_its_length() {
    let [short, long] = [60, 600].map(|length| peak_memory(&chain(length)));
    assert!(long < 500_000 && long < 10 * short, "{short} kB, then {long} kB");
}

#[test]
fn the_end_of_a_chain_has_all_that_its_links_declare() {
    let text =
        chain(20) + "fmod M is protecting M20 . op g : -> Nat . eq g = f3x1(f20x0(0)) . endfm reduce g .";
    assert_eq!(result(&load(&text).0.commands[0]), "NzNat: 23");
    let (program, _) = load(&(chain(20) + "fmod M is protecting M20 . eq f3x1x(0) = 0 . endfm"));
    assert_eq!(program.diagnostics[0].help.as_deref(), Some("did you mean `f3x1`?"));
}

#[test]
fn operators_clash_in_a_module_that_mentions_neither() {
    let sides = "fmod S is sorts A B . endfm
        fmod L is pr S . op f : A A -> A [comm] . endfm
        fmod R is pr S . op f : B B -> B . endfm
        fmod W is pr S . op f : A A -> A . endfm
        fmod BOTH is pr L . pr R . endfm";
    assert!(!load(sides).0.has_errors());
    for body in ["pr BOTH . subsort A < B .", "pr BOTH . pr W .", "pr L + W ."] {
        let (program, _) = load(&format!("{sides} fmod M is {body} endfm"));
        assert_eq!(program.diagnostics[0].message, "the declarations of `f` differ in their attributes");
    }
}

#[test]
fn a_tab_in_a_string_is_a_space() {
    let (program, _) = load("reduce in STRING : \"a\tb\\t\" . \nreduce in QID : 'a\"\t\" .");
    let results: Vec<String> = program.commands.iter().map(result).collect();
    assert_eq!(results, ["String: \"a b\\t\"", "Qid: 'a\" \""]);
}

#[test]
fn variables_of_two_parameters_stay_apart_under_one_view() {
    let (program, _) = load(
        "fmod P{X :: TRIV, Y :: TRIV} is op f : X$Elt Y$Elt -> Y$Elt . eq f(E:X$Elt, E:Y$Elt) = E:Y$Elt . endfm
         fmod M is protecting P{Nat, Nat} . endfm
         reduce f(1, 2) .",
    );
    assert_eq!(result(&program.commands[0]), "NzNat: 2");
}

#[test]
fn operators_are_numbered_by_arity_and_then_with_imports_first() {
    let module = module(
        "set include BOOL off .
         fmod A is sort S . op f : S -> S . op b : -> S . endfm
         fmod M is op g : S S -> S . op a : -> S . op e : S -> S . protecting A . endfm",
    );
    let names: Vec<&str> = module.signature.operators.iter().map(|operator| operator.name.as_str()).collect();
    assert_eq!(names, ["b", "a", "f", "e", "g"]);
}

#[test]
fn only_the_files_of_the_prelude_that_are_used_are_read() {
    let (_, sources) = load("fmod M is endfm");
    let names: Vec<&str> = sources.files().map(|file| file.name.as_str()).collect();
    assert_eq!(names, ["test.maude", "<prelude>/bool.maude"]);
}

/// Files by name.
struct Files(Vec<(String, String)>);

impl Loader for Files {
    fn load(&mut self, path: &str, _: &str) -> Result<Loaded, String> {
        let (name, text) = self.0.iter().find(|(name, _)| name == path).ok_or("no such file")?;
        Ok(Loaded { name: name.clone(), identity: name.clone(), text: text.clone() })
    }
}

/// Reads the first file.
fn read(files: &[(&str, &str)]) -> (Program, Sources) {
    let owned = files.iter().map(|&(name, text)| (name.to_owned(), text.to_owned()));
    let mut session = Session::new(Box::new(Files(owned.collect())));
    (session.load(files[0].0, files[0].1.to_owned()), session.sources)
}

fn results(files: &[(&str, &str)]) -> Vec<String> {
    let (program, sources) = read(files);
    assert_eq!(rendered(&program.diagnostics, &sources), "");
    program.commands.iter().map(result).collect()
}

#[test]
fn sload_skips_a_file_that_was_read_and_load_does_not() {
    let main = "sload one\nsload one\nload one .\nin one --- again\nsload main";
    assert_eq!(results(&[("main", main), ("one", "reduce 1 .")]), ["NzNat: 1"; 3]);
}

#[test]
fn a_path_may_hold_spaces_and_brackets() {
    let files = [
        ("main", "load \"my specs/a\"\r\nload my\\ specs/a\nload b(1)"),
        ("my specs/a", "red 1 ."),
        ("b(1)", "red 2 ."),
    ];
    assert_eq!(results(&files), ["NzNat: 1", "NzNat: 1", "NzNat: 2"]);
}

#[test]
fn eof_ends_one_file_and_quit_ends_all() {
    let files = [
        ("main", "load a\nred 2 .\nload b\nred 4 ."),
        ("a", "red 1 .\neof\n\"junk ("),
        ("b", "red 3 .\nquit"),
    ];
    assert_eq!(results(&files), ["NzNat: 1", "NzNat: 2", "NzNat: 3"]);
}

#[test]
fn a_load_that_fails_costs_only_itself() {
    let (program, sources) =
        read(&[("main", "load a\nload missing\nred 1 ."), ("a", "load b"), ("b", "load main")]);
    assert_eq!(program.commands.len(), 1);
    snapshot("diagnostics", "loads", &rendered(&program.diagnostics, &sources));
}

#[test]
fn files_that_each_load_the_next_one_twice_meet_a_limit() {
    let files: Vec<_> = (0..40).map(|n| (n.to_string(), format!("load {0}\nload {0}", n + 1))).collect();
    let files: Vec<_> =
        files.iter().map(|(name, text)| (name.as_str(), text.as_str())).chain([("40", "")]).collect();
    let messages: Vec<String> = read(&files).0.diagnostics.into_iter().map(|error| error.message).collect();
    assert_eq!(messages, ["more than 10000 files are loaded, which is the limit"]);
}
