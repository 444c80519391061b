//! With the `sources` feature, lists this crate's own files for `src/sources.rs` to embed.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_SOURCES").is_none() {
        return Ok(());
    }
    let folder = |name| PathBuf::from(env::var_os(name).expect("cargo sets this for build scripts"));
    let root = folder("CARGO_MANIFEST_DIR");
    println!("cargo::rerun-if-changed=src");

    // A package has a lock file of its own, and a checkout has the workspace's.
    let lock =
        ["Cargo.lock", "../Cargo.lock"].map(|name| root.join(name)).into_iter().find(|path| path.exists());
    let lock = lock.ok_or_else(|| io::Error::other("the `sources` feature needs a Cargo.lock"))?;

    let mut files = Vec::new();
    list(&root, "src", &mut files)?;
    files.sort();
    let entries: String =
        files.iter().map(|name| format!("({name:?}, include_str!({:?})),\n", root.join(name))).collect();
    let manifest = root.join("Cargo.toml");
    fs::write(
        folder("OUT_DIR").join("sources.rs"),
        format!(
            "Sources {{ manifest: include_str!({manifest:?}), lock: include_str!({lock:?}), files: &[{entries}] }}"
        ),
    )
}

/// Adds the Rust files below `folder`, named from `root` with forward slashes.
fn list(root: &Path, folder: &str, files: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(root.join(folder))? {
        let entry = entry?;
        let name = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            list(root, &name, files)?;
        } else if name.ends_with(".rs") {
            files.push(name);
        }
    }
    Ok(())
}
