//! The items of a renaming, as in `LIST{Nat} * (sort List{Nat} to Row, op nil to empty)`.

use super::attributes::{Attributes, Author, check_underscores};
use super::declare::{name_of, resolve};
use super::hints;
use super::objects::field_operator;
use super::part::{Part, Rename};
use super::unit::{Owner, Unit};
use crate::ir::{LiteralClass, OpId, SortId};
use crate::source::Diagnostic;
use crate::syntax::{Attribute, Map, Name, Profile, Run};

const OF_PARAMETER: &str = "what a parameter declares cannot be renamed";

/// Adds one item of a renaming to `part`, and describes it unless it changes nothing. Items that
/// differ have different descriptions, since those become part of the module's name.
pub(super) fn apply(
    part: &mut Part,
    map: &Map,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<String>, Diagnostic> {
    let unit = part.unit.clone();
    let mut renamer = Renamer { part, unit: &unit, diagnostics };
    let kind = |sort| unit.signature().sorts.kind(sort);
    match map {
        Map::Strategy => Ok(None),
        Map::Label(from, to) => {
            renamer.part.labels.entry(from.text.clone()).or_insert_with(|| to.text.clone());
            Ok(Some(format!("label {} to {}", from.text, to.text)))
        }
        Map::Sort(from, to) => {
            Ok(renamer.sort(from, to).map(|_| format!("sort {} to {}", from.text, to.text)))
        }
        Map::Class(from, to) => {
            let Some(class) = renamer.sort(from, to) else { return Ok(None) };
            renamer.operators(from, |op| unit.vocabulary.fits(op, &[class]), to, &[])?;
            Ok(Some(format!("class {} to {}", from.text, to.text)))
        }
        Map::Field { from, value, to, attributes } => {
            let value = value.as_ref().map(|value| resolve(value, &unit.vocabulary)).transpose()?;
            let fits = |op| {
                value.is_none_or(|value| unit.vocabulary.types(op).next().map(kind) == Some(kind(value)))
            };
            renamer.operators(&field_operator(from), fits, &field_operator(to), attributes)
        }
        Map::Operator { from, profile, to, attributes } => {
            let types = profile.as_ref().map(|profile| types(profile, &unit));
            let fits = |op| {
                types
                    .as_ref()
                    .is_none_or(|types| types.as_ref().is_ok_and(|types| unit.vocabulary.fits(op, types)))
            };
            renamer.operators(&name(from), fits, &name(to), attributes)
        }
    }
}

/// The name of the operator that some tokens spell.
pub(super) fn name(written: &Run) -> Name {
    Name { text: name_of(written), span: written.span() }
}

/// The sorts of a profile's arguments, then of its result.
pub(super) fn types(profile: &Profile, unit: &Unit) -> Result<Vec<SortId>, Diagnostic> {
    profile.types().map(|written| resolve(written, &unit.vocabulary)).collect()
}

struct Renamer<'a> {
    part: &'a mut Part,
    unit: &'a Unit,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Renamer<'_> {
    fn idle(&mut self, noun: &str, name: &Name, help: Option<String>) {
        let message = format!("`{}` has no {noun} `{}` to rename", self.unit.heading.name, name.text);
        self.diagnostics
            .push(Diagnostic::warning(message).at(name.span, "this changes nothing").maybe_help(help));
    }

    /// Renames a sort, if there is one of that name that may be renamed.
    fn sort(&mut self, from: &Name, to: &Name) -> Option<SortId> {
        let vocabulary = &self.unit.vocabulary;
        let help = match vocabulary.sort(&from.text) {
            Some(sort) if matches!(vocabulary.sort_owners[sort.index()], Owner::Parameter(_)) => {
                Some(OF_PARAMETER.to_owned())
            }
            Some(sort) => {
                self.part.sorts.entry(sort).or_insert_with(|| to.text.clone());
                return Some(sort);
            }
            None => hints::did_you_mean(&from.text, vocabulary.sorts().map(|(_, name, _)| name)),
        };
        self.idle("sort", from, help);
        None
    }

    /// Renames the operators of one name that `fits` picks.
    fn operators(
        &mut self,
        from: &Name,
        fits: impl Fn(OpId) -> bool,
        to: &Name,
        attributes: &[Attribute],
    ) -> Result<Option<String>, Diagnostic> {
        let (vocabulary, signature) = (&self.unit.vocabulary, self.unit.signature());
        let namesakes = vocabulary.named(&from.text);
        let renamed: Vec<OpId> = namesakes.iter().copied().filter(|&op| fits(op)).collect();
        let is_parameter =
            |&op: &OpId| vocabulary.owners(op).iter().any(|owner| matches!(owner, Owner::Parameter(_)));
        if from.text == "0" && renamed.is_empty() && signature.class_sort(LiteralClass::Zero).is_some() {
            return Err(Diagnostic::error("renaming the built-in `0` is not supported").at(from.span, ""));
        }
        if renamed.iter().all(is_parameter) {
            let known = vocabulary.operators_by_name.keys().map(String::as_str);
            let help = if renamed.is_empty() {
                hints::did_you_mean(&from.text, known)
            } else {
                Some(OF_PARAMETER.to_owned())
            };
            self.idle("operator", from, help);
            return Ok(None);
        }
        for &op in renamed.iter().filter(|op| !is_parameter(op)) {
            let rename = self.new_syntax(to, attributes, signature[op].arity());
            let types = (!vocabulary.owners(op).is_empty()).then(|| vocabulary.types(op).collect());
            self.part.operators.push(Rename { from: from.text.clone(), types, ..rename });
        }

        let mut words = vec!["op", &from.text];
        for &op in renamed.iter().filter(|_| renamed.len() < namesakes.len()) {
            words.push(":");
            words.extend(vocabulary.types(op).map(|sort| signature.sorts.name(sort)));
            words.insert(words.len() - 1, "->");
        }
        words.extend(["to", &to.text]);
        for Attribute { keyword, argument } in attributes {
            words.extend(["[", &keyword.text].into_iter().chain(argument.words()).chain(["]"]));
        }
        Ok(Some(words.join(" ")))
    }

    fn new_syntax(&mut self, to: &Name, attributes: &[Attribute], arity: usize) -> Rename {
        self.diagnostics.extend(check_underscores(&to.text, arity, to.span).err());
        let syntactic = ["prec", "precedence", "gather", "format", "latex"];
        if let Some(Attribute { keyword, .. }) =
            attributes.iter().find(|attribute| !syntactic.contains(&&*attribute.keyword.text))
        {
            let error = Diagnostic::error(format!("a renaming cannot give `{}`", keyword.text));
            self.diagnostics.push(error.at(keyword.span, "only `prec`, `gather` and `format` can change"));
        }
        let operator = Attributes::read(attributes, arity, Author::User, self.diagnostics).operator;
        Rename {
            to: to.text.clone(),
            precedence: operator.precedence,
            gather: operator.gather,
            format: operator.format,
            ..Rename::default()
        }
    }
}
