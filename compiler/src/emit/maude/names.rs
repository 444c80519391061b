//! Names for new operators that no other module of the file uses.
//!
//! The specializer sees one module, but its new operators are imported by later ones, where they
//! could meet an operator, a variable or another residual's operator of the same name.

use rustc_hash::FxHashSet;

use super::Specialized;
use crate::elaborate::Program;
use crate::source::Sources;

/// Adds primes to each new operator's name until it is no word of the source and not taken.
pub fn keep_apart(sources: &Sources, program: &Program, modules: &mut [Specialized]) {
    let files = program.loads.iter().filter_map(|load| load.file).chain([program.file]);
    let separates = |c: char| c.is_whitespace() || "()[]{},_:`".contains(c);
    let words: FxHashSet<&str> = files.flat_map(|file| sources.file(file).text.split(separates)).collect();
    let mut given = FxHashSet::default();
    for Specialized { residual, .. } in modules {
        let operators = &mut residual.module.signature.operators;
        let own: FxHashSet<String> = operators.iter().map(|operator| operator.name.clone()).collect();
        for function in residual.entries.iter().flat_map(|entry| entry.helpers()) {
            let name = &mut operators[function.op.index()].name;
            let mut renamed = false;
            while words.contains(name.as_str())
                || renamed && own.contains(name)
                || !given.insert(name.clone())
            {
                name.push('\'');
                renamed = true;
            }
        }
    }
}
