//! What leaves the checkout: the installed command and a compiled crate. These build the compiler or
//! the runtime again, so they run only on request: `cargo test --test suite -- --ignored installation::`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs};

use assert_cmd::Command;

use crate::building::{novel, works};
use crate::command::{CACHE, Folder, PEANO};
use crate::support::root;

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

#[test]
#[ignore = "builds the compiler again"]
fn the_command_installs_from_git_and_builds_a_rewriter_when_the_clone_is_gone() {
    let folder = Folder::with(&[]);
    let clone = tempfile::Builder::new().prefix("residuum-clone-").tempdir().unwrap();
    tool("git", &folder, &["clone", "--quiet"]).arg(root()).arg(clone.path()).assert().success();
    install(&folder, &["--git", &format!("file://{}", clone.path().display())]);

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
    the_installed_command_builds_a_rewriter(&folder);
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
