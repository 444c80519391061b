//! The operators whose equations a module does not yet know.
//!
//! A residual replaces its marked equation for every module that imports it. So it must not rest on
//! what an importer changes: the meaning of a parameter's operator, which each view supplies, or of an
//! operator that a later module of the file adds statements about.

use rustc_hash::FxHashSet;

use crate::elaborate::{Definition, Program};
use crate::ir::{Module, OpId};
use crate::source::Span;
use crate::specialize;

/// Those of `module`, which `definition` defines, in order.
pub fn operators(program: &Program, definition: &Definition, module: &Module) -> Vec<OpId> {
    let known: FxHashSet<Span> = statements(module).map(|(span, _)| span).collect();
    let imports = |later: &Module| {
        specialize::statements(later).any(|equation| definition.span.contains(equation.span))
    };
    let later = program.modules.iter().skip_while(|other| other.span != definition.span).skip(1);
    // An operator is known across modules by its declaration, and within that by its name if it kept it.
    let mut extended: Vec<(Span, String)> = Vec::new();
    for later in later.filter_map(Definition::module).filter(|later| imports(later)) {
        let roots = statements(&later).filter(|(span, _)| !known.contains(span)).filter_map(|(_, root)| root);
        extended.extend(
            roots.filter_map(|op| Some((later.origins.get(&op)?.span, later.signature[op].name.clone()))),
        );
    }

    let is_extended = |op: OpId, declaration: Span| {
        let siblings = || module.origins.iter().filter(|(_, origin)| origin.span == declaration);
        let was_renamed =
            |name: &str| !siblings().any(|(&sibling, _)| module.signature[sibling].name == name);
        extended.iter().any(|(span, name)| {
            *span == declaration && (*name == module.signature[op].name || was_renamed(name))
        })
    };
    let origins = module.origins.iter();
    origins
        .filter(|&(&op, origin)| origin.theory || is_extended(op, origin.span))
        .map(|(&op, _)| op)
        .collect()
}

/// The place and the root operator of each equation and membership.
fn statements(module: &Module) -> impl Iterator<Item = (Span, Option<OpId>)> {
    let equations = module.equations.iter().map(|equation| (equation.span, equation.left.op()));
    equations.chain(module.memberships.iter().map(|membership| (membership.span, membership.term.op())))
}
