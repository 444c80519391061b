//! Parameters and imports, and the sums and renamings in them.

use std::sync::Arc;

use super::attributes::{Attributes, Author, check_underscores};
use super::declare::{self, name_of, resolve};
use super::hierarchy::Hierarchy;
use super::hints;
use super::library::{Unusable, all};
use super::mapping::Mapping;
use super::part::{Part, Rename};
use super::session::Session;
use super::unit::{Heading, Owner, Parameter, Unit};
use crate::ir::{LiteralClass, OpId, SortId};
use crate::source::{Diagnostic, Span};
use crate::syntax::{self, Attribute, Declaration, Expression, Level, Map, Name, Profile, Role, Run};

impl Session {
    pub(super) fn elaborate_module(
        &mut self,
        module: &syntax::Module,
        automatic: &[Name],
        author: Author,
    ) -> Result<Unit, Unusable> {
        let (parameters, mut parts) = self.parameters(module.parameters.as_ref().ok_or(Unusable::Faulty)?)?;
        let heading = Heading {
            name: module.name.text.clone(),
            span: module.span,
            comment: module.comment.clone(),
            level: module.level,
            role: module.role,
            parameters,
        };
        // Theories import nothing by themselves, and a user's own BOOL does not import itself.
        let automatic = automatic
            .iter()
            .filter(|name| module.role == Role::Module && !self.library.is_active(&name.text));
        let automatic: Vec<_> = automatic
            .map(|name| Expression::Named(Name { text: name.text.clone(), span: module.name.span }))
            .collect();
        let written = module.body.iter().filter_map(|declaration| match declaration {
            Declaration::Import(expression) => Some(expression),
            _ => None,
        });
        let imports =
            all(automatic.iter().chain(written).map(|expression| self.import(expression, &heading)))?;
        parts.extend(imports.into_iter().flatten());
        if module
            .body
            .iter()
            .any(|declaration| matches!(declaration, Declaration::Faulty(run) if syntax::is_import(run)))
        {
            return Err(Unusable::Faulty);
        }
        declare::module(heading, parts, &module.body, author, &mut self.diagnostics)
    }

    /// The parameters of a module or view, and the copies of theories that they stand for.
    pub(super) fn parameters(
        &mut self,
        written: &[syntax::Parameter],
    ) -> Result<(Vec<Parameter>, Vec<Part>), Unusable> {
        let both = all(written.iter().enumerate().map(|(at, syntax::Parameter { name, theory })| {
            if let Some(first) = written[..at].iter().find(|other| other.name.text == name.text) {
                let error = Diagnostic::error(format!("two parameters are named `{}`", name.text));
                return Err(self.fail(error.at(name.span, "the second").at(first.name.span, "the first")));
            }
            let parameter = Parameter { name: name.text.as_str().into(), theory: self.theory(theory)? };
            let part = Part::parameter(&parameter.name, parameter.theory.clone(), theory.span());
            Ok((parameter, part))
        }))?;
        Ok(both.into_iter().unzip())
    }

    /// The value of an expression that must be a theory.
    pub(super) fn theory(&mut self, expression: &Expression) -> Result<Arc<Unit>, Unusable> {
        let unit = self.closed(expression, &[])?;
        if unit.heading.role != Role::Theory {
            let error = Diagnostic::error(format!("`{}` is no theory", unit.heading.name));
            return Err(self.fail(error.at(expression.span(), "expected one, such as `TRIV`")));
        }
        Ok(unit)
    }

    /// As in Maude, an import that is not allowed is reported and left out.
    fn import(&mut self, expression: &Expression, importer: &Heading) -> Result<Option<Part>, Unusable> {
        let unit = self.closed(expression, &importer.parameters)?;
        let (name, span) = (&unit.heading.name, expression.span());
        let error = if unit.heading.role > importer.role {
            Diagnostic::error(format!("a module cannot import the theory `{name}`"))
                .help(format!("make it a parameter: `{}{{X :: {name}}}`", importer.name))
        } else if unit.heading.level > importer.level {
            let (imported, needed) = match unit.heading.level {
                Level::System => ("system", "mod"),
                _ => ("strategy", "smod"),
            };
            Diagnostic::error(format!("`{}` cannot import the {imported} module `{name}`", importer.name))
                .help(format!("declare it with `{needed}`"))
        } else {
            return Ok(Some(Part::whole(unit, span)));
        };
        self.diagnostics.push(error.at(span, "this import is left out"));
        Ok(None)
    }

    /// The value of an expression in which each parameter has an argument.
    pub(super) fn closed(
        &mut self,
        expression: &Expression,
        scope: &[Parameter],
    ) -> Result<Arc<Unit>, Unusable> {
        let unit = self.evaluate(expression, scope)?;
        if unit.heading.parameters.is_empty() {
            return Ok(unit);
        }
        Err(self.fail(unapplied(&unit.heading.name, &unit.heading.parameters, expression.span())))
    }

    /// The value of an expression within a module or view that has the parameters `scope`.
    fn evaluate(&mut self, expression: &Expression, scope: &[Parameter]) -> Result<Arc<Unit>, Unusable> {
        match expression {
            Expression::Named(name) => self.unit(name),
            Expression::Sum(operands, span) => {
                let mut parts = all(operands
                    .iter()
                    .map(|operand| Ok(Part::whole(self.closed(operand, scope)?, operand.span()))))?;
                // Maude takes the operands in the order of their names, which orders their equations.
                parts.sort_by(|a, b| a.unit.heading.name.cmp(&b.unit.heading.name));
                parts.dedup_by(|a, b| a.unit.heading.name == b.unit.heading.name);
                let headings = || parts.iter().map(|part| &part.unit.heading);
                let heading = Heading {
                    name: headings().map(|heading| heading.name.as_str()).collect::<Vec<_>>().join(" + "),
                    span: *span,
                    level: headings().map(|heading| heading.level).max().unwrap_or_default(),
                    role: headings().map(|heading| heading.role).max().unwrap_or_default(),
                    ..Heading::default()
                };
                Ok(self.assemble(heading, parts)?.0)
            }
            Expression::Renamed(base, maps, span) => {
                let mut part = Part::whole(self.evaluate(base, scope)?, *span);
                let names = all(maps.iter().map(|map| {
                    rename(&mut part, map, &mut self.diagnostics).map_err(|error| self.fail(error))
                }))?;
                let name = format!(
                    "{} * ({})",
                    part.unit.heading.name,
                    names.into_iter().flatten().collect::<Vec<_>>().join(", ")
                );
                Ok(self.assemble(Heading { name, span: *span, ..part.unit.heading.clone() }, vec![part])?.0)
            }
            Expression::Instance(base, arguments, span) => {
                let base = self.evaluate(base, scope)?;
                Ok(self.instantiate(&base, arguments, scope, *span)?.0)
            }
        }
    }

    /// The module that has just these parts, and what the sorts and operators of each have become.
    pub(super) fn assemble(
        &mut self,
        heading: Heading,
        parts: Vec<Part>,
    ) -> Result<(Arc<Unit>, Vec<Mapping>), Unusable> {
        let assembly = Hierarchy::new(parts).order(&heading, &mut self.diagnostics);
        let (unit, mappings) =
            assembly.and_then(|assembly| assembly.finish(heading)).map_err(|error| self.fail(error))?;
        Ok((Arc::new(unit), mappings))
    }
}

/// The error for a module or view that is used without arguments for its parameters.
pub(super) fn unapplied(name: &str, parameters: &[Parameter], span: Span) -> Diagnostic {
    let list: Vec<String> = parameters
        .iter()
        .map(|Parameter { name, theory }| format!("{name} :: {}", theory.heading.name))
        .collect();
    Diagnostic::error(format!("`{name}` needs {}", hints::count(parameters.len(), "argument")))
        .at(span, format!("its parameters are `{{{}}}`", list.join(", ")))
}

/// Adds one item of a renaming to `part`, and describes it unless it changes nothing.
fn rename(
    part: &mut Part,
    map: &Map,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Option<String>, Diagnostic> {
    let unit = part.unit.clone();
    let vocabulary = &unit.vocabulary;
    let idle = |noun: &str, name: &str, span, help| {
        let warning =
            Diagnostic::warning(format!("`{}` has no {noun} `{name}` to rename", unit.heading.name));
        warning.at(span, "this changes nothing").maybe_help(help)
    };
    let of_parameter = || Some("what a parameter declares cannot be renamed".to_owned());
    match map {
        Map::Other => {}
        Map::Sort(from, to) => match vocabulary.sort(&from.text) {
            Some(sort) if matches!(vocabulary.sort_owners[sort.index()], Owner::Parameter(_)) => {
                diagnostics.push(idle("sort", &from.text, from.span, of_parameter()));
            }
            Some(sort) => {
                part.sorts.entry(sort).or_insert_with(|| to.text.clone());
                return Ok(Some(format!("sort {} to {}", from.text, to.text)));
            }
            None => {
                let help = hints::did_you_mean(&from.text, vocabulary.sorts().map(|(_, name, _)| name));
                diagnostics.push(idle("sort", &from.text, from.span, help));
            }
        },
        Map::Operator { from, profile, to, attributes } => {
            let name = name_of(from);
            let types = profile.as_ref().map(|profile| types(profile, &unit));
            let fits = |&op: &OpId| {
                types
                    .as_ref()
                    .is_none_or(|types| types.as_ref().is_ok_and(|types| vocabulary.fits(op, types)))
            };
            let renamed: Vec<OpId> = vocabulary.named(&name).iter().copied().filter(fits).collect();
            let is_parameter =
                |&op: &OpId| vocabulary.owners(op).iter().any(|owner| matches!(owner, Owner::Parameter(_)));
            if name == "0" && renamed.is_empty() && unit.signature().class_sort(LiteralClass::Zero).is_some()
            {
                return Err(
                    Diagnostic::error("renaming the built-in `0` is not supported").at(from.span(), "")
                );
            }
            if renamed.iter().all(is_parameter) {
                let known = vocabulary.operators_by_name.keys().map(String::as_str);
                let help =
                    if renamed.is_empty() { hints::did_you_mean(&name, known) } else { of_parameter() };
                diagnostics.push(idle("operator", &name, from.span(), help));
                return Ok(None);
            }
            for &op in renamed.iter().filter(|op| !is_parameter(op)) {
                let rename = new_syntax(to, attributes, unit.signature()[op].arity(), diagnostics);
                let types = (!vocabulary.owners(op).is_empty()).then(|| vocabulary.types(op).collect());
                part.operators.push(Rename { from: name.clone(), types, ..rename });
            }
            return Ok(Some(format!("op {name} to {}", name_of(to))));
        }
    }
    Ok(None)
}

/// The sorts of a profile's arguments, then of its result.
pub(super) fn types(profile: &Profile, unit: &Unit) -> Result<Vec<SortId>, Diagnostic> {
    profile.types().map(|written| resolve(written, &unit.vocabulary)).collect()
}

fn new_syntax(to: &Run, attributes: &[Attribute], arity: usize, diagnostics: &mut Vec<Diagnostic>) -> Rename {
    let name = name_of(to);
    diagnostics.extend(check_underscores(&name, arity, to.span()).err());
    let syntactic = ["prec", "precedence", "gather", "format", "latex"];
    if let Some(Attribute { keyword, .. }) =
        attributes.iter().find(|attribute| !syntactic.contains(&&*attribute.keyword.text))
    {
        let error = Diagnostic::error(format!("a renaming cannot give `{}`", keyword.text));
        diagnostics.push(error.at(keyword.span, "only `prec`, `gather` and `format` can change"));
    }
    let operator = Attributes::read(attributes, arity, Author::User, diagnostics).operator;
    Rename {
        to: name,
        precedence: operator.precedence,
        gather: operator.gather,
        format: operator.format,
        ..Rename::default()
    }
}
