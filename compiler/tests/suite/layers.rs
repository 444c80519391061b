//! A stage of the compiler, and a layer of the runtime or of the specializer, imports only earlier ones.

use std::fs;
use std::path::{Path, PathBuf};

use syn::visit::{self, Visit};

const STAGES: &str = "source syntax ir elaborate interpret symbolic specialize lower emit verify driver cli";
const RUNTIME: &str = "meter model term rewrite explore syntax host";
const SPECIALIZER: &str = "model knowledge terms local global algorithm residual recorder entry";

/// Every path in a file that starts with `crate` or `super`, from the crate's root on.
struct Paths {
    module: Vec<String>,
    found: Vec<Vec<String>>,
}

impl Paths {
    fn note(&mut self, written: &[String]) {
        let ups = written.iter().take_while(|name| *name == "super").count();
        match written.first().map(String::as_str) {
            // An exported macro is named from the root, wherever it is defined.
            Some("crate") if written.get(1).is_some_and(|name| name.starts_with("__")) => {}
            Some("crate") => self.found.push(written[1..].to_vec()),
            Some("super") => {
                self.found.push([&self.module[..self.module.len() - ups], &written[ups..]].concat())
            }
            _ => {}
        }
    }

    fn tree(&mut self, before: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [before, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.tree(&with(&path.ident), &path.tree),
            syn::UseTree::Name(name) => self.note(&with(&name.ident)),
            syn::UseTree::Rename(rename) => self.note(&with(&rename.ident)),
            syn::UseTree::Glob(_) => self.note(before),
            syn::UseTree::Group(group) => group.items.iter().for_each(|tree| self.tree(before, tree)),
        }
    }
}

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.tree(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.note(&path.segments.iter().map(|segment| segment.ident.to_string()).collect::<Vec<_>>());
        visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    /// Tests may use any stage to make their input.
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            self.module.push(item.ident.to_string());
            visit::visit_item_mod(self, item);
            self.module.pop();
        }
    }
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] });
    all.filter(|path| {
        path.extension().is_some_and(|extension| extension == "rs") && !path.ends_with("tests.rs")
    })
    .collect()
}

/// What is wrong with the file of `module`, where the modules right below `parent` are the `layers`.
fn faults(module: &[String], text: &str, parent: &[&str], layers: &str) -> Vec<String> {
    let layer = |path: &[String]| {
        let name = path.get(parent.len()).filter(|_| path.iter().zip(parent).all(|(a, b)| a == b))?;
        Some(layers.split(' ').position(|layer| layer == name).ok_or(name.clone()))
    };
    let own = match layer(module) {
        None => return Vec::new(),
        Some(Err(name)) => return vec![format!("`{name}` has no place among the layers")],
        Some(Ok(own)) => own,
    };
    let mut paths = Paths { module: module.to_vec(), found: Vec::new() };
    paths.visit_file(&syn::parse_file(text).unwrap());
    // What the parent exports again could come from any layer, so it must be named by its own path.
    let is_late =
        |path: &&Vec<String>| layer(path).is_some_and(|found| found.ok().is_none_or(|other| other > own));
    paths
        .found
        .iter()
        .filter(is_late)
        .map(|path| format!("{} uses {}", module.join("::"), path.join("::")))
        .collect()
}

fn check(source: &str, parent: &[&str], layers: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(source);
    let mut all = Vec::new();
    for file in files(&root) {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let names = name.iter().map(|name| name.to_string_lossy().into_owned());
        let module: Vec<String> =
            names.filter(|name| !["mod", "lib", "main"].contains(&name.as_str())).collect();
        all.extend(faults(&module, &fs::read_to_string(&file).unwrap(), parent, layers));
    }
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn a_stage_imports_only_earlier_stages() {
    check("src", &[], STAGES);
}

#[test]
fn a_layer_of_the_runtime_imports_only_earlier_layers() {
    check("../runtime/src", &[], RUNTIME);
}

#[test]
fn a_layer_of_the_specializer_imports_only_earlier_layers() {
    check("src", &["specialize"], SPECIALIZER);
}

#[test]
fn every_way_to_name_a_later_layer_is_found() {
    let module = ["term", "cell"].map(String::from);
    let found = |text| faults(&module, text, &[], RUNTIME).len();
    assert_eq!(found("use crate::model::sorts; use super::heap; use crate::term::*;"), 0);
    assert_eq!(found("use crate::{model::sorts, rewrite::{matcher, native as n}};"), 2);
    assert_eq!(found("use super::super::host::*; fn f() { crate::syntax::text::decode(); }"), 2);
    assert_eq!(found("use crate::Engine;"), 1);
}
