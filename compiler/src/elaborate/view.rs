//! Views: what each sort and operator of a theory is in a module or in another theory.

use std::sync::Arc;

use residuum_runtime::mixfix::Scope;

use super::declare;
use super::hints;
use super::library::Unusable;
use super::mapping::{Image, Mapping};
use super::objects::field_operator;
use super::part::Part;
use super::renaming::{self, types};
use super::session::Session;
use super::terms::Terms;
use super::unit::{Heading, Owner, Unit};
use crate::ir::{Expr, OpId, SortId, Variable};
use crate::source::{Diagnostic, Span};
use crate::syntax::{self, Declaration, Map, Name, Profile, Run};

pub(super) struct View {
    /// With its arguments, as it stands in the names of sorts.
    pub name: String,
    pub from: Arc<Unit>,
    /// The target. It has the view's parameters, so to instantiate it is to instantiate the view.
    pub to: Arc<Unit>,
    /// Every sort of `from`, and each operator that a theory declares.
    pub mapping: Mapping,
}

impl View {
    /// The view from a theory to itself.
    pub fn identity(name: &str, theory: &Arc<Unit>) -> Self {
        let mapping = Mapping::identity(theory.signature().sorts.all(), theory_operators(theory));
        Self { name: name.to_owned(), from: theory.clone(), to: theory.clone(), mapping }
    }
}

fn theory_operators(theory: &Unit) -> impl Iterator<Item = OpId> {
    theory.signature().ops().filter(|&op| theory.vocabulary.owners(op).contains(&Owner::Theory))
}

impl Session {
    pub(super) fn elaborate_view(&mut self, view: &syntax::View) -> Result<View, Unusable> {
        let header = view.header.as_ref().ok_or(Unusable)?;
        let (parameters, mut parts) = self.parameters(&header.parameters)?;
        let (from, target) = (self.theory(&header.from), self.closed_unit(&header.to, &parameters));
        let (from, mut to) = (from?, target?);
        let target_name = to.heading.name.clone();
        if !parameters.is_empty() {
            let heading = Heading { name: view.name.text.clone(), parameters, ..to.heading.clone() };
            parts.push(Part::whole(to, header.to.span()));
            to = self.assemble(heading, parts)?.0;
        }
        if view.body.iter().any(|declaration| matches!(declaration, Declaration::Faulty(_))) {
            return Err(Unusable);
        }
        let mut checker = Checker {
            view,
            from: &from,
            to: &to,
            target_name,
            mapping: Mapping::default(),
            diagnostics: Vec::new(),
        };
        checker.sorts();
        if !checker.has_errors() {
            checker.operators();
        }
        let (faulty, mapping) = (checker.has_errors(), checker.mapping);
        self.diagnostics.extend(checker.diagnostics);
        if faulty { Err(Unusable) } else { Ok(View { name: view.name.text.clone(), from, to, mapping }) }
    }
}

struct Checker<'a> {
    view: &'a syntax::View,
    from: &'a Unit,
    to: &'a Unit,
    target_name: String,
    mapping: Mapping,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Checker<'a> {
    fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    fn maps(&self) -> impl Iterator<Item = &'a Map> + use<'a> {
        self.view.body.iter().filter_map(|declaration| match declaration {
            Declaration::Map(map) => Some(map),
            _ => None,
        })
    }

    fn idle(&self, noun: &str, name: &str, span: Span) -> Diagnostic {
        let message = format!("the theory `{}` declares no {noun} `{name}`", self.from.heading.name);
        Diagnostic::warning(message).at(span, "this maps nothing")
    }

    fn sorts(&mut self) {
        let (from, to) = (&self.from.vocabulary, &self.to.vocabulary);
        let own = || from.sorts().filter(|(.., owner)| **owner == Owner::Theory).map(|(_, name, _)| name);
        let mut written: Vec<(&Name, &Name)> = Vec::new();
        for map in self.maps() {
            match map {
                Map::Sort(sort, image) | Map::Class(sort, image) if own().any(|name| name == sort.text) => {
                    written.push((sort, image))
                }
                Map::Sort(sort, _) | Map::Class(sort, _) => {
                    let warning = self.idle("sort", &sort.text, sort.span);
                    self.diagnostics.push(warning.maybe_help(hints::did_you_mean(&sort.text, own())));
                }
                Map::Label(..) | Map::Strategy | Map::Field { .. } | Map::Operator { .. } => {}
            }
        }
        for (sort, name, _) in from.sorts() {
            let image = written.iter().find(|(sort, _)| sort.text == name).map(|(_, image)| *image);
            match (to.sort(image.map_or(name, |image| &image.text)), image) {
                (Some(image), _) => {
                    let kinds = (from.signature.sorts.kind(sort), to.signature.sorts.kind(image));
                    self.mapping.sorts.extend([(sort, image), kinds]);
                }
                (None, Some(image)) => {
                    self.diagnostics.push(hints::unknown_sort(image, to.sorts().map(|(_, name, _)| name)))
                }
                (None, None) => self.diagnostics.push(
                    Diagnostic::error(format!("`{}` has no sort to stand for `{name}`", self.target_name))
                        .at(self.view.name.span, "in this view")
                        .help(format!("add `sort {name} to … .`")),
                ),
            }
        }
        for (smaller, greater) in from.signature.sorts.subsorts() {
            let sorts = &to.signature.sorts;
            let (Some(&a), Some(&b)) = (self.mapping.sorts.get(smaller), self.mapping.sorts.get(greater))
            else {
                continue;
            };
            if !sorts.leq(a, b) {
                let [smaller, greater] = [smaller, greater].map(|&sort| from.signature.sorts.name(sort));
                let message = format!("this view does not keep `{smaller} < {greater}`");
                let diagnostic = if sorts.kind(a) == sorts.kind(b) {
                    Diagnostic::warning(message)
                } else {
                    Diagnostic::error(message)
                };
                let remark = format!("`{}` is no subsort of `{}`", sorts.name(a), sorts.name(b));
                self.diagnostics.push(diagnostic.at(self.view.name.span, remark));
            }
        }
    }

    fn operators(&mut self) {
        let variables = declare::variables(&self.view.body, &self.from.vocabulary, &mut self.diagnostics);
        let mut attempted: Vec<OpId> = Vec::new();
        // A mapping for one profile goes before one for all operators of a name.
        let mut maps: Vec<&Map> = self.maps().collect();
        maps.sort_by_key(|map| matches!(map, Map::Operator { profile: None, to, .. } if !is_term(to)));
        for map in maps {
            let outcome = match map {
                Map::Operator { from, profile: None, to, .. } if is_term(to) => {
                    self.map_to_term(from, &to.after(1), &variables, &mut attempted)
                }
                Map::Operator { from, profile, to, .. } => self.map_to_operator(
                    &renaming::name(from),
                    profile.as_ref(),
                    &renaming::name(to),
                    &mut attempted,
                ),
                Map::Class(from, to) => self.map_to_operator(from, None, to, &mut attempted),
                Map::Field { from, to, .. } => {
                    self.map_to_operator(&field_operator(from), None, &field_operator(to), &mut attempted)
                }
                Map::Sort(..) | Map::Label(..) | Map::Strategy => continue,
            };
            self.diagnostics.extend(outcome.err());
        }
        let explained = self.has_errors();
        for op in theory_operators(self.from).filter(|op| !explained && !attempted.contains(op)) {
            let name = &self.from.signature()[op].name;
            let outcome = self.map(op, name, self.view.name.span);
            self.diagnostics.extend(outcome.err().map(|error| error.help(format!("add `op {name} to … .`"))));
        }
    }

    fn map_to_operator(
        &mut self,
        from: &Name,
        profile: Option<&Profile>,
        to: &Name,
        attempted: &mut Vec<OpId>,
    ) -> Result<(), Diagnostic> {
        let (theory, name) = (self.from, from.text.clone());
        let types = profile.map(|profile| types(profile, theory)).transpose()?;
        let fits = |op| {
            theory.signature()[op].name == name
                && types.as_ref().is_none_or(|types| theory.vocabulary.fits(op, types))
        };
        let operators: Vec<OpId> = theory_operators(theory).filter(|&op| fits(op)).collect();
        let is_polymorph =
            |unit: &Unit, name: &str| unit.vocabulary.polymorphs.iter().any(|it| it.operator.name == name);
        if profile.is_none() && is_polymorph(theory, &name) {
            let image = to.text.clone();
            if !is_polymorph(self.to, &image) {
                let message = format!("`{}` has no polymorphic operator `{image}`", self.target_name);
                return Err(Diagnostic::error(message).at(to.span, format!("needed for `{name}`")));
            }
            self.mapping.polymorphs.insert(name.clone(), image);
        } else if operators.is_empty() {
            return Err(self.idle("operator", &name, from.span));
        }
        for op in operators {
            if !attempted.contains(&op) {
                attempted.push(op);
                self.map(op, &to.text, to.span)?;
            }
        }
        Ok(())
    }

    /// Maps `op` to the operator of the target that has this name and the right kinds.
    fn map(&mut self, op: OpId, name: &str, span: Span) -> Result<(), Diagnostic> {
        let to = &self.to.vocabulary;
        let types: Vec<SortId> =
            self.from.vocabulary.types(op).map(|sort| self.mapping.sorts[&sort]).collect();
        let operator =
            to.named(name).iter().copied().find(|&image| to.fits(image, &types)).map(Image::Operator);
        // A built-in constant such as `0` is no operator here, but it is one in Maude.
        let constant = || {
            let [range] = types[..] else { return None };
            let scope = Scope { variables: &[], kind: Some(to.signature.sorts.kind(range)) };
            let body = self.to.grammar().parse(&to.signature, &[name], &scope).ok()?.expr;
            body.is_ground().then_some(Image::Term { parameters: Vec::new(), body })
        };
        let Some(image) = operator.or_else(constant) else {
            let mut profile: Vec<&str> = types.iter().map(|&sort| to.signature.sorts.name(sort)).collect();
            profile.insert(types.len() - 1, "->");
            let message = format!("`{}` has no operator `{name} : {}`", self.target_name, profile.join(" "));
            let remark =
                format!("needed for `{}` of `{}`", self.from.signature()[op].name, self.from.heading.name);
            let help = hints::did_you_mean(name, to.operators_by_name.keys().map(String::as_str));
            return Err(Diagnostic::error(message).at(span, remark).maybe_help(help));
        };
        self.mapping.operators.insert(op, image);
        Ok(())
    }

    /// `op f(X, Y) to term …`
    fn map_to_term(
        &mut self,
        from: &Run,
        to: &Run,
        variables: &[Variable],
        attempted: &mut Vec<OpId>,
    ) -> Result<(), Diagnostic> {
        let mut terms = Terms::new(self.from.signature(), self.from.grammar(), variables);
        let left = terms.term(from, None).map_err(|fault| terms.explain(fault))?;
        self.diagnostics.append(&mut terms.warnings);
        let arguments: Vec<&Variable> = left.variables().collect();
        let names = self.mapping.variables(arguments.iter().copied());
        let plain = left.children().iter().all(|child| matches!(child, Expr::Variable(_)))
            && names.len() == arguments.len();
        let op = match left {
            Expr::Apply(op, _) if plain && self.from.signature()[op].arity() == arguments.len() => op,
            _ => {
                let error = Diagnostic::error("the left of `to term` is one operator on distinct variables");
                return Err(error.at(from.span(), "expected a term such as `f(X, Y)`"));
            }
        };
        if !theory_operators(self.from).any(|own| own == op) {
            return Err(self.idle("operator", &self.from.signature()[op].name, from.span()));
        }
        attempted.push(op);

        let image = |variable: &Variable| Variable {
            name: variable.name.clone(),
            sort: self.mapping.sorts[&variable.sort],
        };
        let (variables, parameters): (Vec<_>, Vec<_>) =
            (variables.iter().map(image).collect(), arguments.into_iter().map(image).collect());
        let mut terms = Terms::new(self.to.signature(), self.to.grammar(), &variables);
        let kind = self.mapping.sorts[&self.from.signature().range_kind(op)];
        let body = terms.term(to, Some(kind)).map_err(|fault| terms.explain(fault))?;
        self.diagnostics.append(&mut terms.warnings);
        if let Some(variable) = body.variables().find(|variable| !parameters.contains(variable)) {
            let error = Diagnostic::error(format!(
                "the variable `{}` is not on the left of `to term`",
                variable.name
            ));
            return Err(error.at(to.span(), "nothing gives it a value"));
        }
        self.mapping.operators.entry(op).or_insert(Image::Term { parameters, body });
        Ok(())
    }
}

fn is_term(to: &Run) -> bool {
    to.word(0) == "term" && to.len() > 1
}
