//! A module's own sorts, operators, variables and statements, on top of what it imports.
//!
//! The order of sentences does not matter: all sorts come first, then all operators, then the rest.

use indexmap::IndexMap;
use residuum_runtime::mixfix::operator_name;
use rustc_hash::FxHashSet;

use super::assembly::Assembly;
use super::attributes::{Attributes, Author, check_underscores};
use super::excerpt::Additions;
use super::hierarchy::Hierarchy;
use super::identity::Identities;
use super::library::Unusable;
use super::objects::{self, ObjectSorts};
use super::part::Part;
use super::statement::Context;
use super::terms::Terms;
use super::unit::{Block, Heading, Inclusion, Owner, Polymorph, Unit, Vocabulary};
use super::{hints, regularity};
use crate::ir::{self, Expr, Literal, Origin, SortId, Variable};
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Class, Declaration, Name, Operators, Role, Run, Style, Type};

/// What a module states itself.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub body: &'a [Declaration],
    pub style: Style,
    pub author: Author,
}

/// The module with this heading, these imports and this text, and what the text adds to them.
pub(super) fn module(
    heading: Heading,
    parts: Vec<Part>,
    Text { body, style, author }: Text,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(Unit, Additions), Unusable> {
    let owner = if heading.role == Role::Theory { Owner::Theory } else { Owner::Module };
    let mut declarer = Declarer {
        body,
        owner,
        style,
        author,
        diagnostics,
        additions: Additions::default(),
        dropped: None,
        lost: FxHashSet::default(),
        identities: Identities::default(),
        usable: true,
    };
    match declarer.module(heading, parts) {
        Ok(unit) if declarer.usable => Ok((unit, declarer.additions)),
        Ok(_) => Err(Unusable),
        Err(error) => {
            diagnostics.push(error);
            Err(Unusable)
        }
    }
}

struct Declarer<'a> {
    body: &'a [Declaration],
    owner: Owner,
    style: Style,
    author: Author,
    diagnostics: &'a mut Vec<Diagnostic>,
    additions: Additions,
    /// The first declaration that an error has dropped in whole or in part.
    dropped: Option<Span>,
    /// The words of faulty declarations. That a term does not know one is no error of its own.
    lost: FxHashSet<String>,
    identities: Identities,
    usable: bool,
}

impl<'a> Declarer<'a> {
    fn module(&mut self, heading: Heading, parts: Vec<Part>) -> Result<Unit, Diagnostic> {
        for declaration in self.body {
            if let Declaration::Faulty(run) = declaration {
                self.lose(run);
                self.dropped.get_or_insert(run.span());
            }
        }
        let objects = ObjectSorts::among(&parts);
        let mut assembly = self.sorts(parts, objects.as_ref()).order(&heading, self.diagnostics)?;
        let inherited = assembly.vocabulary.polymorphs.len();
        for declaration in self.body {
            if let Declaration::Operators(operators) = declaration {
                self.operators(&mut assembly, operators)?;
            }
        }
        for class in self.classes() {
            let Some(objects) = &objects else { return Err(objects::no_configuration(class)) };
            self.class(&mut assembly, class, objects)?;
        }
        self.additions.polymorphs = inherited..assembly.vocabulary.polymorphs.len();
        let (mut unit, _) = assembly.finish(heading)?;
        unit.heading.dropped = self.dropped.or(unit.heading.dropped);
        self.diagnostics.extend(regularity::check(&unit));
        unit.variables = variables(self.body, &unit.vocabulary, self.diagnostics);
        self.usable &= std::mem::take(&mut self.identities).parse(&mut unit, &self.lost, self.diagnostics);
        unit.own = self.statements(&unit).map(|block| Inclusion::own(block, self.owner.clone()));
        Ok(unit)
    }

    fn lose(&mut self, run: &Run) {
        let words = run.words().flat_map(|word| word.split(['_', ':']).chain([word]));
        self.lost.extend(words.map(str::to_owned));
    }

    /// Notes that the declaration at `span` is dropped, if a message from `first` on is an error.
    fn drop_on_error(&mut self, first: usize, span: Span) {
        if self.diagnostics[first..].iter().any(Diagnostic::is_error) {
            self.dropped.get_or_insert(span);
        }
    }

    fn classes(&self) -> impl Iterator<Item = &'a Class> + use<'a> {
        self.body.iter().filter_map(|declaration| match declaration {
            Declaration::Class(class) => Some(class),
            _ => None,
        })
    }

    fn sorts(&mut self, parts: Vec<Part>, objects: Option<&ObjectSorts>) -> Hierarchy {
        let mut hierarchy = Hierarchy::new(parts);
        let inherited = hierarchy.names().len();
        for declaration in self.body {
            if let Declaration::Sorts(names) = declaration {
                for name in names {
                    if let Some(help) = hints::misplaced_keyword(&name.text).filter(|_| names.len() > 1) {
                        let warning =
                            Diagnostic::warning(format!("this declares a sort named `{}`", name.text));
                        self.diagnostics.push(warning.at(name.span, "").help(help));
                    }
                    hierarchy.add_sort(&name.text, self.owner.clone());
                }
            }
        }
        for Class { name, .. } in self.classes() {
            let class = hierarchy.add_sort(&name.text, self.owner.clone());
            if let Some(top) = objects.and_then(|objects| hierarchy.find(&objects.classes)) {
                self.additions.subsorts.push(hierarchy.add_subsort(
                    class,
                    top,
                    name.span,
                    self.owner.clone(),
                ));
            }
        }
        for declaration in self.body {
            match declaration {
                Declaration::Subsorts(levels) | Declaration::Subclasses(levels, _) => {
                    for (lower, upper) in levels.iter().zip(&levels[1..]) {
                        for (smaller, greater) in lower.iter().flat_map(|a| upper.iter().map(move |b| (a, b)))
                        {
                            let span = smaller.span.to(greater.span);
                            let [smaller, greater] =
                                [smaller, greater].map(|name| self.sort(&mut hierarchy, name));
                            let pair = hierarchy.add_subsort(smaller, greater, span, self.owner.clone());
                            self.additions.subsorts.push(pair);
                        }
                    }
                }
                Declaration::Operators(Operators { profile, attributes, .. }) => {
                    // Any name will do at a position of `poly`.
                    let arity = profile.domain.len();
                    let attributes = Attributes::read(attributes, arity, self.author, &mut Vec::new());
                    let types =
                        profile.types().enumerate().filter(|&(at, _)| !attributes.is_universal(at, arity));
                    for name in types.flat_map(|(_, written)| written.names()) {
                        self.sort(&mut hierarchy, name);
                    }
                }
                Declaration::Class(Class { fields, .. }) => {
                    for name in fields.iter().flat_map(|(_, value)| value.names()) {
                        self.sort(&mut hierarchy, name);
                    }
                }
                Declaration::Variables(_, sort) => {
                    for name in sort.names() {
                        self.sort(&mut hierarchy, name);
                    }
                }
                _ => {}
            }
        }
        self.additions.sorts = inherited..hierarchy.names().len();
        hierarchy
    }

    /// A sort that is used. As in Maude, an unknown one is reported once and then counts as declared.
    fn sort(&mut self, hierarchy: &mut Hierarchy, name: &Name) -> usize {
        if hierarchy.find(&name.text).is_none() && !self.lost.contains(&name.text) {
            self.diagnostics.push(hints::unknown_sort(name, hierarchy.names()));
        }
        hierarchy.add_sort(&name.text, self.owner.clone())
    }

    fn operators(&mut self, assembly: &mut Assembly, operators: &Operators) -> Result<(), Diagnostic> {
        let Operators { are_messages, names, profile, attributes, comment, span } = operators;
        let (arity, messages) = (profile.domain.len(), self.diagnostics.len());
        let mut attributes = Attributes::read(attributes, arity, self.author, self.diagnostics);
        if *are_messages {
            attributes.ctor = true;
            attributes.operator.role = (arity > 0).then_some(ir::Role::Message);
        }
        if let Some(span) = attributes.special {
            let error =
                Diagnostic::error("`special` is not supported").at(span, "this names code inside Maude");
            return Err(error.help("the built-in operators are those of the prelude's modules"));
        }
        let types = profile.types().enumerate().map(|(at, written)| {
            if attributes.is_universal(at, arity) {
                Ok(None)
            } else {
                resolve(written, &assembly.vocabulary).map(Some)
            }
        });
        let types: Vec<Option<SortId>> = match types.collect() {
            Ok(types) => types,
            Err(error) => {
                self.diagnostics.push(error);
                names.iter().for_each(|name| self.lose(name));
                self.dropped.get_or_insert(*span);
                return Ok(());
            }
        };
        let monomorphic: Option<Vec<SortId>> = types.iter().copied().collect();
        let sorts = &assembly.vocabulary.signature.sorts;
        attributes.fit(&types, sorts, *span, self.diagnostics);
        self.drop_on_error(messages, *span);
        // Any term will do until the identity element is parsed.
        let placeholder = || Expr::Literal(Literal::Integer(0.into()));
        attributes.operator.axioms.identity =
            attributes.identity.as_ref().map(|(side, _)| (*side, placeholder()));

        let origin = Origin { qualified: attributes.qualified, ..self.origin(*span, comment) };
        for written in names {
            let name = name_of(written);
            let is_fragment = name == "_" && names.len() > 1;
            let fragment =
                || Diagnostic::warning("this declares an operator named `_`").at(written.span(), "");
            if let Some(message) =
                check_underscores(&name, arity, written.span()).err().or(is_fragment.then(fragment))
            {
                let several = (names.len() > 1).then(|| {
                    "`ops` takes one name for each token: put parentheses around a longer one".to_owned()
                });
                self.diagnostics.push(message.maybe_help(several));
            }
            attributes.operator.name = name;
            match (&monomorphic, attributes.literal) {
                (Some(types), Some(class)) => {
                    assembly.vocabulary.signature.literal_sorts[class as usize] = Some(types[arity]);
                }
                (Some(types), None) => self.declare(assembly, &attributes, types, &origin)?,
                (None, _) => {
                    let (operator, ctor) = (attributes.operator.clone(), attributes.ctor);
                    if assembly.add_polymorph(Polymorph { operator, types: types.clone(), ctor }) {
                        self.identities.add(&attributes, types.clone(), true);
                    }
                }
            }
        }
        Ok(())
    }

    fn origin(&self, span: Span, comment: &Option<String>) -> Origin {
        let (prelude, theory) = (self.author == Author::Prelude, self.owner == Owner::Theory);
        Origin { span, comment: comment.clone(), prelude, theory, qualified: false }
    }

    /// Declares the constant that names a class, and an operator for each of its attributes.
    fn class(
        &mut self,
        assembly: &mut Assembly,
        class: &Class,
        objects: &ObjectSorts,
    ) -> Result<(), Diagnostic> {
        let messages = self.diagnostics.len();
        for (operator, types) in objects.operators(class, &assembly.vocabulary, self.diagnostics) {
            let origin = Origin { qualified: types.len() == 1, ..self.origin(class.span, &class.comment) };
            self.declare(assembly, &Attributes::constructor(operator), &types, &origin)?;
        }
        self.drop_on_error(messages, class.span);
        Ok(())
    }

    fn declare(
        &mut self,
        assembly: &mut Assembly,
        attributes: &Attributes,
        types: &[SortId],
        origin: &Origin,
    ) -> Result<(), Diagnostic> {
        let (vocabulary, name) = (&assembly.vocabulary, &attributes.operator.name);
        let (domain, range) = (&types[..types.len() - 1], types[types.len() - 1]);
        let operator = &attributes.operator;
        match (vocabulary.declared(name, types), attributes.ditto) {
            (Some(_), Some(_)) | (None, None) => {}
            (Some(op), None) => {
                let disagreement = assembly.disagreement(op, operator, origin);
                self.usable &= !disagreement.as_ref().is_some_and(Diagnostic::is_error);
                self.diagnostics.extend(disagreement);
            }
            (None, Some(span)) => {
                self.dropped.get_or_insert(origin.span);
                self.diagnostics.push(
                    Diagnostic::error(format!("`ditto` has no earlier declaration of `{name}` to repeat"))
                        .at(span, "none has arguments and a result of these kinds"),
                );
            }
        }
        let first = vocabulary.declared(name, types).is_none();
        self.identities.add(attributes, types.iter().copied().map(Some).collect(), first);
        self.additions.operators.push((name.clone(), types.to_vec()));
        let declaration = ir::Declaration { domain: domain.to_vec(), range, ctor: attributes.ctor };
        assembly.declare(operator, declaration, self.owner.clone(), origin)
    }

    fn statements(&mut self, unit: &Unit) -> Option<Block> {
        let (mut block, mut reader) = (None, None);
        let context = Context::new(unit, self.style);
        for declaration in self.body {
            if let Declaration::Statement(statement) = declaration {
                let (terms, block) =
                    (reader.get_or_insert_with(|| Terms::of(unit)), block.get_or_insert_with(Block::default));
                terms.begin(self.diagnostics.len());
                if let Err(fault) = terms.statement(statement, &context, block) {
                    block.lacks_rule |= statement.assertion == Assertion::Rule;
                    block.incomplete.extend(terms.subjects(statement));
                    self.diagnostics.extend(terms.report(fault, &self.lost));
                }
                self.diagnostics.append(&mut terms.warnings);
            }
        }
        block
    }
}

/// The name of the operator that some tokens declare or rename.
pub(super) fn name_of(written: &Run) -> String {
    let inner = written.unwrapped();
    operator_name(&if inner.is_empty() { written } else { &inner }.words().collect::<Vec<_>>())
}

/// The sort or kind that a type names.
pub(super) fn resolve(written: &Type, vocabulary: &Vocabulary) -> Result<SortId, Diagnostic> {
    let sorts = &vocabulary.signature.sorts;
    let find = |name: &Name| {
        vocabulary
            .sort(&name.text)
            .ok_or_else(|| hints::unknown_sort(name, vocabulary.sorts().map(|(_, name, _)| name)))
    };
    let names = written.names();
    let first = find(&names[0])?;
    for other in &names[1..] {
        if sorts.kind(find(other)?) != sorts.kind(first) {
            let message = format!("`{}` and `{}` are not of one kind", names[0].text, other.text);
            return Err(Diagnostic::error(message).at(other.span, "no chain of subsorts joins them"));
        }
    }
    Ok(if matches!(written, Type::Kind(_)) { sorts.kind(first) } else { first })
}

/// The variables that a body declares. As in Maude, the first declaration of a name holds.
pub(super) fn variables(
    body: &[Declaration],
    vocabulary: &Vocabulary,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Variable> {
    let mut declared = IndexMap::new();
    for declaration in body {
        let Declaration::Variables(names, written) = declaration else { continue };
        let Ok(sort) = resolve(written, vocabulary).map_err(|error| diagnostics.push(error)) else {
            continue;
        };
        for name in names {
            let (first_sort, first_span) = *declared.entry(name.text.as_str()).or_insert((sort, name.span));
            if first_sort != sort {
                let kept = format!("it keeps the sort `{}`", vocabulary.signature.sorts.name(first_sort));
                let warning =
                    Diagnostic::warning(format!("the variable `{}` is declared with two sorts", name.text));
                diagnostics.push(warning.at(name.span, "this is ignored").at(first_span, kept));
            }
        }
    }
    declared.into_iter().map(|(name, (sort, _))| Variable { name: name.into(), sort }).collect()
}
