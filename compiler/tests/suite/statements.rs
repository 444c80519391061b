//! Sentences, statements and commands.

use crate::support::{load, rendered, specs};

#[test]
fn the_specs_load_without_a_message() {
    for path in specs() {
        let (program, sources) = load(&std::fs::read_to_string(&path).unwrap());
        assert_eq!(rendered(&program.diagnostics, &sources), "", "{}", path.display());
    }
}
