//! The parser of declarations is committed, so that users need not build its generator.

use std::fs;

use crate::support::root;

#[test]
fn the_committed_parser_is_that_of_the_grammar() {
    let (syntax, folder) = (root().join("compiler/src/syntax"), tempfile::tempdir().unwrap());
    fs::copy(syntax.join("grammar.lalrpop"), folder.path().join("grammar.lalrpop")).unwrap();
    let mut lalrpop = lalrpop::Configuration::new();
    lalrpop.log_quiet().set_in_dir(folder.path()).set_out_dir(folder.path()).process().unwrap();
    let (generated, path) =
        (fs::read(folder.path().join("grammar.rs")).unwrap(), syntax.join("grammar.generated"));
    if fs::read(&path).unwrap() != generated {
        fs::write(&path, generated).unwrap();
        panic!("{} was out of date, and has been written again", path.display());
    }
}
