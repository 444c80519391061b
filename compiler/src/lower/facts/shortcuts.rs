//! The prelude's faster equations, which hold only if they are tried in order, as native code does.
//!
//! They are `nonexec`, so that the specializer and the interpreter do not see them.

use std::collections::BTreeSet;

use crate::ir::{Equation, Module, OpId, Origin};

/// The equations to compile. An operator's shortcuts replace all its others but the `owise` ones.
pub(super) fn equations(module: &Module) -> impl Iterator<Item = &Equation> {
    let origin = |equation: &Equation| -> Option<&Origin> { module.origins.get(&equation.left.op()?) };
    let is_own =
        move |equation: &Equation| origin(equation).is_some_and(|it| it.span.file == equation.span.file);
    // A shortcut relies on all the operators of its file being as that file defines them.
    let added = module.equations.iter().filter(|equation| !is_own(equation));
    let extended: BTreeSet<_> = added.filter_map(|equation| Some(origin(equation)?.span.file)).collect();
    let is_shortcut = move |equation: &Equation| {
        equation.attributes.metadata.as_deref() == Some("shortcut")
            && origin(equation).is_some_and(|origin| origin.prelude && !extended.contains(&origin.span.file))
    };
    let shortened: BTreeSet<Option<OpId>> = module
        .equations
        .iter()
        .filter(|equation| is_shortcut(equation))
        .map(|equation| equation.left.op())
        .collect();
    module.equations.iter().filter(move |equation| {
        let is_replaced = !equation.attributes.owise && shortened.contains(&equation.left.op());
        is_shortcut(equation) || !equation.attributes.nonexec && !is_replaced
    })
}
