//! A module's own sorts, operators, variables and statements, on top of what it imports.
//!
//! The order of sentences does not matter: all sorts come first, then all operators, then the rest.

use indexmap::IndexMap;
use residuum_runtime::mixfix::operator_name;
use rustc_hash::FxHashSet;

use super::assembly::Assembly;
use super::attributes::{Attributes, Author, check_underscores};
use super::hierarchy::Hierarchy;
use super::library::Unusable;
use super::part::Part;
use super::terms::Terms;
use super::unit::{Block, Heading, Inclusion, Owner, Polymorph, Unit, Vocabulary};
use super::{hints, regularity};
use crate::ir::{self, Expr, Literal, OpId, Origin, Side, Signature, SortId, Variable};
use crate::source::Diagnostic;
use crate::syntax::{Declaration, Name, Operators, Role, Run, Type};

/// The module with this heading, these imports and this body.
pub(super) fn module(
    heading: Heading,
    parts: Vec<Part>,
    body: &[Declaration],
    author: Author,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Unit, Unusable> {
    let owner = if heading.role == Role::Theory { Owner::Theory } else { Owner::Module };
    let mut declarer = Declarer {
        body,
        owner,
        author,
        diagnostics,
        lost: FxHashSet::default(),
        identities: Vec::new(),
        usable: true,
    };
    match declarer.module(heading, parts) {
        Ok(unit) if declarer.usable => Ok(unit),
        Ok(_) => Err(Unusable::Faulty),
        Err(error) => {
            diagnostics.push(error);
            Err(Unusable::Faulty)
        }
    }
}

/// An identity element, which can be parsed only when all operators are known.
struct Identity {
    operator: String,
    types: Vec<SortId>,
    side: Side,
    element: Run,
    /// Whether it comes from the first declaration of its operator.
    first: bool,
}

struct Declarer<'a> {
    body: &'a [Declaration],
    owner: Owner,
    author: Author,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The words of faulty declarations. That a term does not know one is no error of its own.
    lost: FxHashSet<String>,
    identities: Vec<Identity>,
    usable: bool,
}

impl Declarer<'_> {
    fn module(&mut self, heading: Heading, parts: Vec<Part>) -> Result<Unit, Diagnostic> {
        for declaration in self.body {
            if let Declaration::Faulty(run) = declaration {
                self.lose(run);
            }
        }
        let mut assembly = self.sorts(parts).order(&heading, self.diagnostics)?;
        for declaration in self.body {
            if let Declaration::Operators(operators) = declaration {
                self.operators(&mut assembly, operators)?;
            }
        }
        let (mut unit, _) = assembly.finish(heading)?;
        self.diagnostics.extend(regularity::check(&unit));
        unit.variables = variables(self.body, &unit.vocabulary, self.diagnostics);
        self.parse_identities(&mut unit);
        unit.own = self.statements(&unit).map(|block| Inclusion::own(block, self.owner.clone()));
        Ok(unit)
    }

    fn lose(&mut self, run: &Run) {
        let words = run.words().flat_map(|word| word.split(['_', ':']).chain([word]));
        self.lost.extend(words.map(str::to_owned));
    }

    fn sorts(&mut self, parts: Vec<Part>) -> Hierarchy {
        let mut hierarchy = Hierarchy::new(parts);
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
        for declaration in self.body {
            match declaration {
                Declaration::Subsorts(levels) => {
                    for (lower, upper) in levels.iter().zip(&levels[1..]) {
                        for (smaller, greater) in lower.iter().flat_map(|a| upper.iter().map(move |b| (a, b)))
                        {
                            let span = smaller.span.to(greater.span);
                            let [smaller, greater] =
                                [smaller, greater].map(|name| self.sort(&mut hierarchy, name));
                            hierarchy.add_subsort(smaller, greater, span, self.owner.clone());
                        }
                    }
                }
                Declaration::Operators(Operators { profile, attributes, .. }) => {
                    let polymorphic =
                        attributes.iter().any(|attribute| attribute.keyword.text.starts_with("poly"));
                    for name in profile.types().flat_map(Type::names) {
                        if !(polymorphic && name.text == "Universal") {
                            self.sort(&mut hierarchy, name);
                        }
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
        let Operators { names, profile, attributes, comment, span } = operators;
        let arity = profile.domain.len();
        let mut attributes = Attributes::read(attributes, arity, self.author, self.diagnostics);
        if let Some(span) = attributes.special {
            let error =
                Diagnostic::error("`special` is not supported").at(span, "this names code inside Maude");
            return Err(error.help("the built-in operators are those of the prelude's modules"));
        }
        // In `poly` the result is position 0, and here it comes last.
        let universal = |at: usize| attributes.universal.contains(&if at == arity { 0 } else { at + 1 });
        let types = profile.types().enumerate().map(|(at, written)| {
            if universal(at) { Ok(None) } else { resolve(written, &assembly.vocabulary).map(Some) }
        });
        let types: Vec<Option<SortId>> = match types.collect() {
            Ok(types) => types,
            Err(error) => {
                self.diagnostics.push(error);
                names.iter().for_each(|name| self.lose(name));
                return Ok(());
            }
        };
        let monomorphic: Option<Vec<SortId>> = types.iter().copied().collect();
        let sorts = &assembly.vocabulary.signature.sorts;
        attributes.fit(monomorphic.as_deref().unwrap_or_default(), sorts, *span, self.diagnostics);

        let origin = Origin {
            span: *span,
            comment: comment.clone(),
            prelude: self.author == Author::Prelude,
            theory: self.owner == Owner::Theory,
        };
        for written in names {
            let name = name_of(written);
            if let Err(error) = check_underscores(&name, arity, written.span()) {
                let several = (names.len() > 1).then(|| {
                    "`ops` takes one name for each token: put parentheses around a longer one".to_owned()
                });
                self.diagnostics.push(error.maybe_help(several));
            }
            attributes.operator.name = name;
            match (&monomorphic, attributes.literal) {
                (Some(types), Some(class)) => {
                    assembly.vocabulary.signature.literal_sorts[class as usize] = Some(types[arity]);
                }
                (Some(types), None) => self.declare(assembly, &attributes, types, &origin)?,
                (None, _) => {
                    let operator = attributes.operator.clone();
                    assembly.add_polymorph(Polymorph {
                        operator,
                        types: types.clone(),
                        ctor: attributes.ctor,
                    });
                }
            }
        }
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
        let mut operator = attributes.operator.clone();
        // Any term will do until the identity element is parsed.
        let placeholder = || Expr::Literal(Literal::Integer(0.into()));
        operator.axioms.identity = attributes.identity.as_ref().map(|(side, _)| (*side, placeholder()));
        match (vocabulary.declared(name, types), attributes.ditto) {
            (Some(_), Some(_)) | (None, None) => {}
            (Some(op), None) => {
                let disagreement = assembly.disagreement(op, &operator, origin);
                self.usable &= !disagreement.as_ref().is_some_and(Diagnostic::is_error);
                self.diagnostics.extend(disagreement);
            }
            (None, Some(span)) => self.diagnostics.push(
                Diagnostic::error(format!("`ditto` has no earlier declaration of `{name}` to repeat"))
                    .at(span, "none has arguments and a result of these kinds"),
            ),
        }
        if let Some((side, element)) = attributes.identity.clone() {
            let first = vocabulary.declared(name, types).is_none();
            self.identities.push(Identity {
                operator: name.clone(),
                types: types.to_vec(),
                side,
                element,
                first,
            });
        }
        let declaration = ir::Declaration { domain: domain.to_vec(), range, ctor: attributes.ctor };
        assembly.declare(&operator, declaration, self.owner.clone(), origin)
    }

    fn parse_identities(&mut self, unit: &mut Unit) {
        for Identity { operator, types, side, element, first } in std::mem::take(&mut self.identities) {
            let Some(op) = unit.vocabulary.declared(&operator, &types) else { continue };
            let kind = unit.signature().domain_kind(op, usize::from(side == Side::Right));
            let mut terms = Terms::of(unit);
            let parsed = terms.term(&element, Some(kind));
            self.diagnostics.append(&mut terms.warnings);
            let fault = match parsed {
                Err(fault) => terms.report(fault, &self.lost),
                Ok(term) if !term.is_ground() => Some(
                    Diagnostic::error("an identity element has no variables")
                        .at(element.span(), "this has one"),
                ),
                Ok(term) if needs(&term, op, unit.signature()) => Some(
                    Diagnostic::error(format!(
                        "the identity element of `{operator}` is built with `{operator}`"
                    ))
                    .at(element.span(), "directly, or through another operator's identity element"),
                ),
                Ok(term) => {
                    let known = &mut unit.vocabulary.signature.operators[op.index()].axioms.identity;
                    if first {
                        *known = Some((side, term));
                    } else if known.as_ref().is_some_and(|(_, known)| *known != term) {
                        let warning =
                            Diagnostic::warning(format!("`{operator}` has an identity element already"));
                        self.diagnostics.push(warning.at(element.span(), "this one is ignored"));
                    }
                    continue;
                }
            };
            self.diagnostics.extend(fault);
            self.usable = false;
        }
    }

    fn statements(&mut self, unit: &Unit) -> Option<Block> {
        let (mut block, mut reader) = (None, None);
        for declaration in self.body {
            if let Declaration::Statement(statement) = declaration {
                let (terms, block) =
                    (reader.get_or_insert_with(|| Terms::of(unit)), block.get_or_insert_with(Block::default));
                terms.begin(self.diagnostics.len());
                if let Err(fault) = terms.statement(statement, unit.heading.level, block) {
                    block.incomplete.extend(terms.subjects(statement));
                    self.diagnostics.extend(terms.report(fault, &self.lost));
                }
                self.diagnostics.append(&mut terms.warnings);
            }
        }
        block
    }
}

/// Whether `op` occurs in `term`, or in the identity element of an operator that does, and so on.
fn needs(term: &Expr, op: OpId, signature: &Signature) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![term]);
    while let Some(term) = pending.pop() {
        let new = term.subterms().filter_map(Expr::op).filter(|&used| seen.insert(used));
        pending.extend(new.filter_map(|used| Some(&signature[used].axioms.identity.as_ref()?.1)));
    }
    seen.contains(&op)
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
