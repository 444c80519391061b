//! What a class stands for. `class Account | balance : Nat .` is short for
//!
//! ```text
//! sort Account .  subsort Account < Cid .
//! op Account : -> Account [ctor] .
//! op balance :_ : Nat -> Attribute [ctor gather (&)] .
//! ```
//!
//! A renaming may have changed the names of `CONFIGURATION`, so its sorts are found from the
//! operator that builds objects.

use residuum_runtime::mixfix::{attribute_union, operator_name};

use super::declare::resolve;
use super::part::Part;
use super::unit::{Provenance, Unit, Vocabulary};
use crate::ir::{Gather, OpId, Operator, Origin, SortId};
use crate::source::Diagnostic;
use crate::syntax::{Class, Name};

/// The end of the name of an attribute's operator.
pub(super) const FIELD_SUFFIX: &str = " :_";

/// The operator that `CONFIGURATION` declares as `<_:_|_>`.
pub(super) fn constructor(unit: &Unit) -> Option<OpId> {
    unit.signature().ops().find(|&op| {
        matches!(
            unit.vocabulary.provenances[op.index()],
            Provenance::Declared(Origin { prelude: true, .. }, _)
        ) && attribute_union(unit.signature(), op).is_some()
    })
}

/// The name of the operator for the attribute `name`.
pub(super) fn field_operator(name: &Name) -> Name {
    Name { text: operator_name(&[&name.text, FIELD_SUFFIX]), span: name.span }
}

pub(super) fn no_configuration(class: &Class) -> Diagnostic {
    Diagnostic::error("a class needs the objects of the prelude's `CONFIGURATION`")
        .at(class.span, "this module does not import them")
}

/// The names that `Cid` and `Attribute` have in a module.
pub(super) struct ObjectSorts {
    pub classes: String,
    attributes: String,
}

impl ObjectSorts {
    pub fn among(parts: &[Part]) -> Option<Self> {
        parts.iter().find_map(|part| {
            let signature = part.unit.signature();
            let domain = &signature[constructor(&part.unit)?].declarations[0].domain;
            let &(attribute, _) = signature.sorts.subsorts().iter().find(|(_, set)| *set == domain[2])?;
            let [classes, attributes] = [domain[1], attribute].map(|sort| part.sort_name(sort).to_owned());
            Some(Self { classes, attributes })
        })
    }

    /// The operators of a class, each with the sorts of its argument and its result.
    pub fn operators(
        &self,
        Class { name, fields, .. }: &Class,
        vocabulary: &Vocabulary,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Vec<(Operator, Vec<SortId>)> {
        let check = |name: &Name, what: &str| match name.text.contains('_') {
            true => Err(Diagnostic::error(format!("the name of {what} cannot hold an underscore"))
                .at(name.span, "it would be the place of an argument")),
            false => Ok(()),
        };
        let constant = check(name, "a class").map(|()| {
            let operator = Operator { name: operator_name(&[&name.text]), ..Operator::default() };
            (operator, vec![vocabulary.sorts_by_name[&name.text]])
        });
        let fields = fields.iter().map(|(name, value)| {
            check(name, "an attribute")?;
            let (name, gather) = (field_operator(name).text, Some(vec![Gather::Any]));
            let types = vec![resolve(value, vocabulary)?, vocabulary.sorts_by_name[&self.attributes]];
            Ok((Operator { name, gather, ..Operator::default() }, types))
        });
        let all = std::iter::once(constant).chain(fields);
        all.filter_map(|operator| operator.map_err(|error| diagnostics.push(error)).ok()).collect()
    }
}
