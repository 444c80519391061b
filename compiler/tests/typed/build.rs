//! Compiles each specification, and lists them all for `src/lib.rs`.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let folders = ["specs"].into_iter().chain(cfg!(feature = "every-spec").then_some("../../../specs"));
    let mut modules = String::new();
    for folder in folders {
        println!("cargo::rerun-if-changed={folder}");
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            if let Some(stem) = path.file_stem().filter(|_| path.is_file()) {
                let name = stem.to_string_lossy().replace('-', "_");
                residuum::Spec::load(&path)?.generate(&name)?;
                modules += &format!("residuum_runtime::include_spec!(pub {name});\n");
            }
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("modules.rs"), modules)?)
}
