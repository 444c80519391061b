//! Parameters and imports, and the sums and renamings in them.

use std::sync::Arc;

use super::attributes::Author;
use super::declare::Text;
use super::hierarchy::Hierarchy;
use super::layer::{Base, Import, Layer};
use super::library::{Unusable, all};
use super::mapping::Mapping;
use super::part::Part;
use super::session::Session;
use super::unit::{Heading, Parameter, Unit};
use super::{hints, renaming};
use crate::source::{Diagnostic, Span};
use crate::syntax::{self, Declaration, Expression, Level, Name, Role, Style};

impl Session {
    pub(super) fn elaborate_module(
        &mut self,
        module: &syntax::Module,
        automatic: &[Name],
        author: Author,
    ) -> Result<Arc<Layer>, Unusable> {
        let (parameters, copies) = self.parameters(module.parameters.as_ref().ok_or(Unusable)?)?;
        let mut heading = Heading {
            name: module.name.text.clone(),
            span: module.span,
            comment: module.comment.clone(),
            level: module.level,
            role: module.role,
            parameters,
            dropped: None,
        };
        // A user's own BOOL does not import itself.
        let automatic: Vec<_> = automatic
            .iter()
            .filter(|name| !self.library.is_active(&name.text))
            .map(|name| Expression::Named(Name { text: name.text.clone(), span: module.name.span }))
            .collect();
        let written = module.body.iter().filter_map(|declaration| match declaration {
            Declaration::Import(expression) => Some(expression),
            _ => None,
        });
        let imports =
            all(automatic.iter().chain(written).map(|expression| self.import(expression, &mut heading)))?;
        if module
            .body
            .iter()
            .any(|declaration| matches!(declaration, Declaration::Faulty(run) if syntax::is_import(run)))
        {
            return Err(Unusable);
        }
        let base = Base { copies, imports: imports.into_iter().flatten().collect() };
        let text = Text { body: &module.body, style: module.style, author };
        Layer::declare(
            heading,
            base,
            text,
            module.tokens.words(),
            &mut self.library.recent,
            &mut self.diagnostics,
        )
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
        let unit = self.closed_unit(expression, &[])?;
        if unit.heading.role != Role::Theory {
            let error = Diagnostic::error(format!("`{}` is no theory", unit.heading.name));
            return Err(self.fail(error.at(expression.span(), "expected one, such as `TRIV`")));
        }
        Ok(unit)
    }

    /// As in Maude, an import that is not allowed is reported and left out.
    fn import(
        &mut self,
        expression: &Expression,
        importer: &mut Heading,
    ) -> Result<Option<Import>, Unusable> {
        let layer = self.closed(expression, &importer.parameters)?;
        let (name, span) = (&layer.heading.name, expression.span());
        let error = if layer.heading.role > importer.role {
            Diagnostic::error(format!("a module cannot import the theory `{name}`"))
                .help(format!("make it a parameter: `{}{{X :: {name}}}`", importer.name))
        } else if layer.heading.level > importer.level {
            let (imported, needed) = match layer.heading.level {
                Level::System => ("system", "mod"),
                _ => ("strategy", "smod"),
            };
            Diagnostic::error(format!("`{}` cannot import the {imported} module `{name}`", importer.name))
                .help(format!("declare it with `{needed}`"))
        } else {
            return Ok(Some((layer, span)));
        };
        self.diagnostics.push(error.at(span, "this import is left out"));
        importer.dropped.get_or_insert(span);
        Ok(None)
    }

    /// The value of an expression in which each parameter has an argument.
    fn closed(&mut self, expression: &Expression, scope: &[Parameter]) -> Result<Arc<Layer>, Unusable> {
        let layer = self.evaluate(expression, scope)?;
        if layer.heading.parameters.is_empty() {
            return Ok(layer);
        }
        Err(self.fail(unapplied(&layer.heading.name, &layer.heading.parameters, expression.span())))
    }

    /// The same with all that it imports.
    pub(super) fn closed_unit(
        &mut self,
        expression: &Expression,
        scope: &[Parameter],
    ) -> Result<Arc<Unit>, Unusable> {
        self.closed(expression, scope)?.whole().map_err(|error| self.fail(error))
    }

    /// The value of an expression within a module or view that has the parameters `scope`.
    fn evaluate(&mut self, expression: &Expression, scope: &[Parameter]) -> Result<Arc<Layer>, Unusable> {
        match expression {
            Expression::Named(name) => self.layer(name),
            Expression::Sum(operands, span) => {
                let mut imports =
                    all(operands.iter().map(|operand| Ok((self.closed(operand, scope)?, operand.span()))))?;
                // Maude takes the operands in the order of their names, which orders their equations.
                imports.sort_by(|(a, _), (b, _)| a.heading.name.cmp(&b.heading.name));
                imports.dedup_by(|(a, _), (b, _)| a.heading.name == b.heading.name);
                if let [(only, _)] = &imports[..] {
                    return Ok(only.clone());
                }
                let headings = || imports.iter().map(|(layer, _)| &layer.heading);
                let heading = Heading {
                    name: headings().map(|heading| heading.name.as_str()).collect::<Vec<_>>().join(" + "),
                    span: *span,
                    level: headings().map(|heading| heading.level).max().unwrap_or_default(),
                    role: headings().map(|heading| heading.role).max().unwrap_or_default(),
                    ..Heading::default()
                };
                let text = Text { body: &[], style: Style::Plain, author: Author::User };
                let (base, mut messages) = (Base { copies: Vec::new(), imports }, Vec::new());
                let sum = Layer::declare(
                    heading,
                    base,
                    text,
                    [].into_iter(),
                    &mut self.library.recent,
                    &mut messages,
                );
                // The module that imports the sum repeats each warning about all of it.
                messages.retain(|message| message.is_error() || message.labels[0].0 != *span);
                self.diagnostics.append(&mut messages);
                sum
            }
            Expression::Renamed(base, maps, span) => {
                let unit = self.evaluate(base, scope)?.whole().map_err(|error| self.fail(error))?;
                let (mut part, messages) = (Part::whole(unit, *span), self.diagnostics.len());
                let names = all(maps.iter().map(|map| {
                    renaming::apply(&mut part, map, &mut self.diagnostics).map_err(|error| self.fail(error))
                }))?;
                let names = names.into_iter().flatten().collect::<Vec<_>>().join(", ");
                let name = match (&**base, &part.unit.heading.name) {
                    (Expression::Sum(..), base) => format!("({base}) * ({names})"),
                    (_, base) => format!("{base} * ({names})"),
                };
                let dropped = self.diagnostics[messages..].iter().any(Diagnostic::is_error).then_some(*span);
                let heading = Heading { name, span: *span, dropped, ..part.unit.heading.clone() };
                Ok(Layer::of(self.assemble(heading, vec![part])?.0))
            }
            Expression::Instance(base, arguments, span) => {
                let base = self.evaluate(base, scope)?.whole().map_err(|error| self.fail(error))?;
                Ok(Layer::of(self.instantiate(&base, arguments, scope, *span)?.0))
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
