//! Prints a [`Program`] as one file of Rust. It decides nothing but names and layout.
//!
//! The file has no inner attributes, so that it can be included, and these modules:
//!
//! | module | holds |
//! | --- | --- |
//! | `equations` | a function for each of the specification's defined operators |
//! | `rules` | a function for each of its rules, if it has any |
//! | `prelude` | the same for the prelude's, and fast paths for its built-ins |
//! | `terms` | constants for operators and sorts, sort tests, constructors |
//! | `engine` | the dispatch by which the runtime calls the functions |
//! | `tables` | the signature, and the terms that are kept as data |

pub mod api;
mod builtins;
mod engine;
mod function;
mod names;
mod quotation;
mod statement;
mod system;
mod tables;
mod terms;
mod text;
mod value;

use std::cell::RefCell;
use std::collections::BTreeSet;

use residuum_runtime::mixfix::Printer;

use crate::ir::{Module, OpId, SortId};
use crate::lower::plan::{Program, Role};
use crate::lower::{self, Facts};
use names::Names;
use text::Text;

/// Generated Rust.
pub struct Rust {
    /// The whole file. Its `main` reads terms and prints their normal forms.
    pub file: String,
    /// The function for each of the specification's own operators, which are the part to read.
    /// The loop of a group of functions stands with its first member.
    pub functions: Vec<(OpId, String)>,
    /// The function for each rule.
    pub rules: Vec<String>,
}

/// Compiles `module`.
pub fn generate(module: &Module) -> Rust {
    let program = lower::lower(module);
    let emitter = Emitter {
        program: &program,
        facts: &program.facts,
        printer: Printer::new(&module.signature),
        names: Names::new(&program.facts),
        text: Text::default(),
        used: RefCell::default(),
    };
    let is_from_prelude =
        |role: &Role| matches!(role, Role::Operator(op) if program.facts.is_from_prelude(*op));
    let (from_prelude, own): (Vec<Role>, Vec<Role>) =
        emitter.roles_in_source_order().into_iter().partition(is_from_prelude);
    let (rules, own): (Vec<Role>, Vec<Role>) =
        own.into_iter().partition(|role| matches!(role, Role::Rule(_)));

    // Each part may use what the later ones print on demand.
    let equations = emitter.functions(&own);
    let rules = emitter.functions(&rules);
    let mut prelude = emitter.functions(&from_prelude);
    let engine = emitter.engine();
    prelude.extend(emitter.fast_paths());
    let tables = emitter.tables();
    let terms = emitter.terms();

    let mut modules = vec![
        ("equations", &equations),
        ("rules", &rules),
        ("prelude", &prelude),
        ("terms", &terms),
        ("engine", &engine),
        ("tables", &tables),
    ];
    modules.retain(|&(name, items)| name != "rules" || !items.is_empty());
    let of_operator = |(role, text): (&Role, &String)| match role {
        Role::Operator(op) => Some((*op, text.clone())),
        Role::Strays(_) | Role::Memberships(_) | Role::Rule(_) => None,
    };
    let functions = own.iter().zip(&equations).filter_map(of_operator).collect();
    Rust { file: text::file(&module.name, &modules), functions, rules }
}

/// The items that the code printed so far refers to.
#[derive(Default)]
struct Used {
    ops: BTreeSet<OpId>,
    sorts: BTreeSet<SortId>,
    sort_tests: BTreeSet<SortId>,
    constructors: BTreeSet<OpId>,
    fast_paths: BTreeSet<OpId>,
    helpers: BTreeSet<builtins::Helper>,
    grounds: BTreeSet<usize>,
    templates: BTreeSet<usize>,
    patterns: BTreeSet<(usize, usize)>,
}

struct Emitter<'p> {
    program: &'p Program<'p>,
    facts: &'p Facts<'p>,
    printer: Printer<'p>,
    names: Names,
    text: Text,
    used: RefCell<Used>,
}

impl Emitter<'_> {
    /// Operators as they were declared, the generated ones after those.
    fn roles_in_source_order(&self) -> Vec<Role> {
        let mut roles: Vec<Role> = self.program.functions.keys().copied().collect();
        roles.sort_by_key(|role| match role {
            Role::Operator(op) => {
                self.facts.module.origins.get(op).map_or((1, None), |origin| (0, Some(origin.span)))
            }
            _ => (2, None),
        });
        roles
    }
}
