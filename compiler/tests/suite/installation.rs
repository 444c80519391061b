//! What leaves the checkout: the installed command and a compiled crate. These build the compiler or
//! the runtime again, so they run only on request: `cargo test --test suite -- --ignored installation::`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs};

use assert_cmd::Command;

use crate::building::{novel, works};
use crate::command::{CACHE, Folder, PEANO, stdout};
use crate::support::{blocks, root, specs};

const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

fn tool(program: impl AsRef<OsStr>, folder: &Folder, arguments: &[&str]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder.path());
    command
}

/// Installs into `folder`. An unoptimized build in the workspace's target folder finds most
/// dependencies built.
fn install(folder: &Folder, source: &[&str]) {
    let mut cargo = tool("cargo", folder, &["install", "--locked", "--debug", "--root", ".", "--target-dir"]);
    cargo.arg(Path::new(SCRATCH).parent().unwrap()).args(source).assert().success();
}

fn the_installed_command_builds_a_rewriter(folder: &Folder) {
    folder.write("peano.maude", &novel(folder));
    let mut build =
        tool(folder.path().join("bin/residuum"), folder, &["build", "peano.maude", "-o", "peano"]);
    build.env("RESIDUUM_CACHE", CACHE).assert().success();
    works(folder, "peano");
}

/// Gives `work` the URL of a clone of the repository, and then removes every copy of that.
fn with_clone(folder: &Folder, work: impl FnOnce(&str)) {
    let clone = tempfile::Builder::new().prefix("residuum-clone-").tempdir().unwrap();
    tool("git", folder, &["clone", "--quiet"]).arg(root()).arg(clone.path()).assert().success();
    work(&format!("file://{}", clone.path().display()));

    // Cargo keeps two copies of a repository, and names them after it.
    let home =
        env::var_os("CARGO_HOME").map_or_else(|| env::home_dir().unwrap().join(".cargo"), PathBuf::from);
    let name = clone.path().file_name().unwrap().to_string_lossy().to_lowercase();
    let all = ["git/db", "git/checkouts"].into_iter().flat_map(|kept| fs::read_dir(home.join(kept)).unwrap());
    let copies = all
        .map(Result::unwrap)
        .filter(|copy| copy.file_name().to_string_lossy().to_lowercase().starts_with(&name));
    assert_eq!(copies.map(|copy| fs::remove_dir_all(copy.path()).unwrap()).count(), 2);
    clone.close().unwrap();
}

#[test]
#[ignore = "builds the compiler again"]
fn the_command_installs_from_git_and_builds_a_rewriter_when_the_clone_is_gone() {
    let folder = Folder::with(&[]);
    with_clone(&folder, |url| install(&folder, &["--git", url]));
    the_installed_command_builds_a_rewriter(&folder);
}

/// The manifest of a crate that is set up as the book says, in its form with `key`.
fn manifest(edition: &str, key: &str) -> String {
    let setup = blocks("book/src/rust.md", "toml").into_iter().find(|block| block.contains(key)).unwrap();
    format!("[package]\nname = \"user-{edition}\"\nedition = \"{edition}\"\n\n{setup}")
}

#[test]
#[ignore = "builds the compiler again"]
fn crates_of_both_editions_build_every_spec_from_git_and_use_threads_and_json() {
    const PROGRAM: &str = r#"
        #![deny(warnings)]
        include!(concat!(env!("OUT_DIR"), "/modules.rs"));

        fn main() {
            let tree: double_flip::NatTree = "(1 {2} 3) {4} 5".parse().unwrap();
            let owned = residuum_runtime::Owned::new(&tree);
            let flipped = move || serde_json::to_string(&double_flip::flip(owned.get()).unwrap()).unwrap();
            let json = std::thread::spawn(flipped).join().unwrap();
            assert_eq!(double_flip::flip(serde_json::from_str::<double_flip::NatTree>(&json).unwrap()), Ok(tree));
            println!("{json}");
        }"#;
    let folder = Folder::with(&[(
        "Cargo.toml",
        "[workspace]\nmembers = [\"2021\", \"2024\"]\nresolver = \"2\"\n[profile.dev]\ndebug = false\n",
    )]);
    fs::copy(root().join("Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
    let script = fs::read_to_string(root().join("compiler/tests/typed/build.rs")).unwrap();
    with_clone(&folder, |url| {
        for edition in ["2021", "2024"] {
            let runtime = format!("\"{url}\", features = [\"serde\"] }}\nserde_json = \"1\"");
            let manifest = manifest(edition, "git =")
                .replacen("\"URL\" }", &runtime, 1)
                .replace("\"URL\"", &format!("\"{url}\""));
            folder.write(
                &format!("{edition}/Cargo.toml"),
                &format!("{manifest}\n[features]\nevery-spec = []\n"),
            );
            folder.write(&format!("{edition}/build.rs"), &script);
            folder.write(&format!("{edition}/src/main.rs"), PROGRAM);
            // The checks of the workspace have all the specs in the later edition.
            let wanted =
                specs().into_iter().filter(|path| edition == "2021" || path.ends_with("double-flip.maude"));
            for path in wanted {
                folder.write(
                    &format!("{edition}/specs/{}", path.file_name().unwrap().display()),
                    &fs::read_to_string(&path).unwrap(),
                );
            }
        }
        for name in ["user-2021", "user-2024"] {
            let mut run = tool("cargo", &folder, &["run", "--quiet", "--package", name, "--target-dir"]);
            let outcome = run.arg(Path::new(SCRATCH).parent().unwrap()).assert().success();
            outcome.stdout("{\"sort\":\"NatTree\",\"term\":\"5{4}(3{2}1)\"}\n");
        }
    });
}

#[cfg(unix)]
#[test]
#[ignore = "may need the network"]
fn the_books_paths_find_both_crates_in_a_checkout() {
    let folder = Folder::with(&[
        ("user/Cargo.toml", &manifest("2024", "path =")),
        ("user/src/lib.rs", ""),
        ("user/build.rs", "fn main() {}"),
    ]);
    std::os::unix::fs::symlink(root(), folder.path().join("residuum")).unwrap();
    let tree = stdout(
        &tool("cargo", &folder, &["tree", "--depth=1", "--manifest-path=user/Cargo.toml"]).assert().success(),
    );
    assert!(tree.contains("residuum/runtime)") && tree.contains("residuum/compiler)"), "{tree}");
}

#[test]
#[ignore = "builds the compiler again"]
fn the_command_installs_from_its_package_and_builds_a_rewriter_when_that_is_gone() {
    let folder = Folder::with(&[]);
    let mut package = tool("cargo", &folder, &["package", "--locked", "--no-verify", "--allow-dirty"]);
    package.arg("--target-dir").arg(folder.path()).current_dir(root()).assert().success();
    let [compiler, runtime] = ["residuum", "residuum-runtime"].map(|name| {
        let unpacked = format!("package/{name}-{}", env!("CARGO_PKG_VERSION"));
        tool("tar", &folder, &["-xzf", &format!("{unpacked}.crate"), "-C", "package"]).assert().success();
        unpacked
    });
    // The patch stands in for the registry, which may not have this version of the runtime yet.
    let patch = format!("patch.crates-io.residuum-runtime.path='{}'", folder.path().join(runtime).display());
    install(&folder, &["--path", &compiler, "--config", &patch]);
    fs::remove_dir_all(folder.path().join("package")).unwrap();
    the_installed_command_builds_a_rewriter(&folder);
}

#[test]
#[ignore = "builds the runtime again"]
fn a_compiled_crate_builds_from_its_own_lock_file_and_is_clean() {
    let folder = Folder::with(&[("peano.maude", PEANO)]);
    folder.run(&["compile", "peano.maude", "-o", "peano"]).success();
    let cargo = |arguments: &[&str]| {
        let mut command = tool("cargo", &folder, arguments);
        command
            .current_dir(folder.path().join("peano"))
            .env("CARGO_TARGET_DIR", format!("{SCRATCH}/compiled"));
        command
    };
    let outcome = cargo(&["run", "--locked", "--quiet"]).write_stdin("quadruple(s(z)) .\n").assert();
    outcome.success().stdout("result Peano: s(s(s(s(z))))\n").stderr("");
    cargo(&["fmt", "--check"]).assert().success();
    cargo(&["clippy", "--locked", "--all-targets", "--", "-D", "warnings"]).assert().success();
    folder.run(&["compile", "peano.maude", "--check", "peano"]).success();
}

#[test]
fn a_crate_that_was_a_workspace_of_its_own_stays_one_when_it_is_compiled_again() {
    let folder = Folder::with(&[("Cargo.toml", "[workspace]\n"), ("peano.maude", PEANO)]);
    let compile = || folder.run(&["compile", "peano.maude", "-o", "peano"]).success();
    let read =
        || tool("cargo", &folder, &["metadata", "--no-deps", "--manifest-path=peano/Cargo.toml"]).assert();
    compile();
    read().failure();
    folder.write(
        "peano/Cargo.toml",
        &(folder.read("peano/Cargo.toml") + "[workspace]\nexclude = [\"runtime\"]\n"),
    );
    compile();
    read().success();
}

#[test]
#[ignore = "builds the runtime again"]
fn compiled_crates_are_path_dependencies_inside_a_workspace() {
    let manifest = "[package]\nname = \"app\"\nedition = \"2024\"\n\n[dependencies]\n\
                    peano = { path = \"../peano\" }\nother = { path = \"../other\" }\n";
    let folder = Folder::with(&[
        ("Cargo.toml", "[workspace]\nmembers = [\"app\"]\nresolver = \"3\"\n"),
        ("app/Cargo.toml", manifest),
        ("app/src/main.rs", "fn main() {\n    let _ = (peano::main, other::main);\n}\n"),
        ("peano.maude", PEANO),
        ("other.maude", &PEANO.replace("PEANO", "OTHER")),
    ]);
    for name in ["peano", "other"] {
        folder.run(&["compile", &format!("{name}.maude"), "-o", name]).success();
    }
    let mut check =
        tool("cargo", &folder, &["check", "--offline", "--workspace", "--all-targets", "--all-features"]);
    check.env("CARGO_TARGET_DIR", format!("{SCRATCH}/compiled")).assert().success();
}
