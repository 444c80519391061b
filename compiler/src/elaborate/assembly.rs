//! One signature from those of several modules, once their sorts are merged.
//!
//! Operators merge by name and kinds, so two that were apart in their own modules become one where
//! the importer joins their sorts.

use std::sync::Arc;

use residuum_runtime::signature::MAX_OPERATORS;
use rustc_hash::FxHashSet;

use super::mapping::{Image, Mapping};
use super::part::Part;
use super::unit::{Heading, Inclusion, Owner, Polymorph, Provenance, Unit, Vocabulary};
use crate::ir::{
    Builtin, Declaration, Expr, Gather, IBig, Literal, LiteralClass, OpId, Operator, Origin, SortId,
};
use crate::source::{Diagnostic, Span};

/// The operators of a module, while more can be added.
pub(super) struct Assembly {
    /// Each part, with what its sorts become.
    parts: Vec<(Part, Mapping)>,
    pub vocabulary: Vocabulary,
    /// For each operator, the part of which its identity element is still a term.
    identities: Vec<Option<usize>>,
    /// The same for each polymorph of the parts.
    polymorph_parts: Vec<usize>,
    /// The built-in `true` and `false`.
    truths: [Option<OpId>; 2],
}

impl Assembly {
    /// Merges the operators of `parts` into a vocabulary that has all their sorts.
    pub fn new(
        vocabulary: Vocabulary,
        parts: Vec<Part>,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let mut assembly = Self {
            parts: Vec::new(),
            vocabulary,
            identities: Vec::new(),
            polymorph_parts: Vec::new(),
            truths: [None; 2],
        };
        let mappings: Vec<Mapping> =
            parts.iter().map(|part| assembly.map_sorts(part)).collect::<Result<_, _>>()?;
        for (part, mapping) in parts.into_iter().zip(mappings) {
            assembly.include(&part, &mapping, diagnostics)?;
            assembly.parts.push((part, mapping));
        }
        Ok(assembly)
    }

    /// What the sorts of a part become. Those of its literals become those of the whole's.
    fn map_sorts(&mut self, part: &Part) -> Result<Mapping, Diagnostic> {
        let (source, target) = (part.unit.signature(), &mut self.vocabulary.signature);
        let mut mapping = Mapping { labels: part.labels.clone(), ..Mapping::default() };
        for (sort, ..) in part.unit.vocabulary.sorts() {
            let image = self.vocabulary.sorts_by_name[part.sort_name(sort)];
            mapping.sorts.extend([(sort, image), (source.sorts.kind(sort), target.sorts.kind(image))]);
        }
        for (sort, known) in source.literal_sorts.iter().zip(&mut target.literal_sorts) {
            let Some(image) = sort.map(|sort| mapping.sorts[&sort]) else { continue };
            let [first, second] = [*known.get_or_insert(image), image].map(|sort| target.sorts.name(sort));
            if first != second {
                let error = Diagnostic::error("two copies of the built-in constants are not supported");
                return Err(
                    error.at(part.span, format!("this gives the sort `{second}` to those of `{first}`"))
                );
            }
        }
        Ok(mapping)
    }

    fn include(
        &mut self,
        part: &Part,
        mapping: &Mapping,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let source = &part.unit.vocabulary;
        let sort = |sort: &SortId| mapping.sorts[sort];
        for Polymorph { operator, types, ctor } in &source.polymorphs {
            let types = types.iter().map(|position| position.as_ref().map(sort)).collect();
            self.add_polymorph(Polymorph { operator: part.attributes(operator, None), types, ctor: *ctor });
        }
        for (op, provenance) in source.signature.ops().zip(&source.provenances) {
            let Provenance::Declared(origin, owners) = provenance else { continue };
            let attributes = part.attributes(&source.signature[op], Some(op));
            let types: Vec<SortId> = source.types(op).map(|known| sort(&known)).collect();
            let known =
                self.vocabulary.declared(&attributes.name, &types).filter(|_| !part.images.contains_key(&op));
            match known.and_then(|known| self.disagreement(known, &attributes, origin)) {
                Some(error) if error.is_error() => {
                    let advice = "rename one of them, or keep their sorts in different kinds";
                    return Err(error.at(part.span, "this brings them together").help(advice));
                }
                warning => diagnostics.extend(warning),
            }
            for (known, owner) in source.signature[op].declarations.iter().zip(owners) {
                let Some(owner) = part.owner(owner) else { continue };
                let domain = known.domain.iter().map(sort).collect();
                let declaration = Declaration { domain, range: sort(&known.range), ctor: known.ctor };
                self.declare(&attributes, declaration, owner, origin)?;
            }
            let truth =
                [Builtin::True, Builtin::False].iter().position(|&truth| attributes.builtin == Some(truth));
            if let Some(truth) = truth
                && let Some(op) = self.vocabulary.declared(&attributes.name, &types)
                && *self.truths[truth].get_or_insert(op) != op
            {
                let error = Diagnostic::error("two copies of the built-in truth values are not supported");
                let help = "`set include BOOL off .` before the module leaves only the renamed one";
                return Err(error.at(part.span, "this brings the second").help(help));
            }
        }
        self.identities.resize(self.vocabulary.provenances.len(), Some(self.parts.len()));
        self.polymorph_parts.resize(self.vocabulary.polymorphs.len(), self.parts.len());
        Ok(())
    }

    /// Whether a declaration overloads the built-in `0`, which is a literal here and no operator.
    fn is_zero(&self, name: &str, types: &[SortId]) -> bool {
        let signature = &self.vocabulary.signature;
        let zero = signature.class_sort(LiteralClass::Zero).map(|zero| signature.sorts.kind(zero));
        name == "0" && matches!(types, [sort] if Some(signature.sorts.kind(*sort)) == zero)
    }

    /// Adds a declaration to the operator of its name and kinds. If there is none yet, it takes
    /// its attributes from `attributes`.
    pub fn declare(
        &mut self,
        attributes: &Operator,
        declaration: Declaration,
        owner: Owner,
        origin: &Origin,
    ) -> Result<(), Diagnostic> {
        let types: Vec<SortId> = declaration.domain.iter().copied().chain([declaration.range]).collect();
        let op = match self.vocabulary.declared(&attributes.name, &types) {
            Some(op) => op,
            None if self.is_zero(&attributes.name, &types) => return Ok(()),
            None => {
                self.add(attributes.clone(), Provenance::Declared(origin.clone(), Vec::new()), origin.span)?
            }
        };
        let Operator { declarations, builtin, .. } = &mut self.vocabulary.signature.operators[op.index()];
        *builtin = builtin.or(attributes.builtin);
        if let Provenance::Declared(_, owners) = &mut self.vocabulary.provenances[op.index()] {
            let same =
                |known: &Declaration| known.domain == declaration.domain && known.range == declaration.range;
            match declarations.iter().position(same) {
                Some(known) if owner == Owner::Module => owners[known] = owner,
                Some(_) => {}
                None => {
                    declarations.push(declaration);
                    owners.push(owner);
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, operator: Operator, provenance: Provenance, span: Span) -> Result<OpId, Diagnostic> {
        if self.vocabulary.provenances.len() == MAX_OPERATORS {
            let message = format!("there are more than {MAX_OPERATORS} operators, which is the limit");
            return Err(Diagnostic::error(message).at(span, "one too many"));
        }
        let name = operator.name.clone();
        let op = self.vocabulary.signature.add(operator);
        self.vocabulary.operators_by_name.entry(name).or_default().push(op);
        self.vocabulary.provenances.push(provenance);

        Ok(op)
    }

    /// Adds a polymorph unless it is there already, and tells whether it is new.
    pub fn add_polymorph(&mut self, new: Polymorph) -> bool {
        let same = |known: &Polymorph| known.operator.name == new.operator.name && known.types == new.types;
        let is_new = !self.vocabulary.polymorphs.iter().any(same);
        self.vocabulary.polymorphs.extend(is_new.then_some(new));
        is_new
    }

    /// The message for a further declaration of `op` whose attributes are not those of the first.
    /// As in Maude, it is an error if one has an attribute that the other lacks.
    pub fn disagreement(&self, op: OpId, second: &Operator, origin: &Origin) -> Option<Diagnostic> {
        fn laws(Operator { axioms, iter, .. }: &Operator) -> impl Eq {
            (axioms.assoc, axioms.comm, axioms.idem, axioms.identity.as_ref().map(|(side, _)| side), iter)
        }
        fn given(Operator { memo, precedence, gather, format, strategy, frozen, .. }: &Operator) -> impl Eq {
            (
                *memo,
                precedence.is_some(),
                gather.is_some(),
                format.is_some(),
                strategy.is_some(),
                frozen.is_empty(),
            )
        }
        fn values(operator: &Operator) -> impl Eq {
            (operator.precedence, &operator.gather, &operator.strategy, &operator.frozen)
        }
        let Provenance::Declared(earlier, _) = &self.vocabulary.provenances[op.index()] else { return None };
        let first = &self.vocabulary.signature[op];
        // A user repeats the layout that Maude's prelude has, which need not be that of ours.
        let fatal = laws(first) != laws(second)
            || first.builtin.zip(second.builtin).is_some_and(|(first, second)| first != second)
            || given(first) != given(second) && !earlier.prelude && !origin.prelude;
        if !fatal && values(first) == values(second) {
            return None;
        }
        let message = format!("the declarations of `{}` differ in their attributes", second.name);
        let diagnostic = if fatal { Diagnostic::error(message) } else { Diagnostic::warning(message) };
        let diagnostic =
            diagnostic.at(origin.span, "this one").at(earlier.span, "and this one, on the same kinds");
        Some(diagnostic.help("`[ditto]` repeats the attributes of the earlier declaration"))
    }

    /// Adds the operators that every sort or kind has.
    fn generate(&mut self, span: Span) -> Result<(), Diagnostic> {
        let sorts = self.vocabulary.signature.sorts.clone();
        self.identities.resize(self.vocabulary.provenances.len(), None);
        for (index, Polymorph { operator, types, ctor }) in
            self.vocabulary.polymorphs.clone().into_iter().enumerate()
        {
            for kind in sorts.kinds() {
                let at = |universal| {
                    let mut domain: Vec<SortId> =
                        types.iter().map(|sort| sort.unwrap_or(universal)).collect();
                    let range = domain.pop().unwrap_or(universal);
                    Declaration { domain, range, ctor }
                };
                let declarations = match operator.builtin {
                    Some(Builtin::Branch) => sorts.below(kind).filter(|&sort| sort != kind).map(at).collect(),
                    _ => vec![at(kind)],
                };
                self.add(Operator { declarations, ..operator.clone() }, Provenance::Instance, span)?;
                self.identities.push(self.polymorph_parts.get(index).copied());
            }
        }
        let Some(truth) = self.vocabulary.signature.find_builtin(Builtin::True) else { return Ok(()) };
        let range = self.vocabulary.signature[truth].declarations[0].range;
        for sort in sorts.all().filter(|&sort| !sorts.is_kind(sort)) {
            let operator = Operator {
                name: sort_test(sorts.name(sort)),
                declarations: vec![Declaration { domain: vec![sorts.kind(sort)], range, ctor: false }],
                precedence: Some(0),
                gather: Some(vec![Gather::Any]),
                builtin: Some(Builtin::HasSort(sort)),
                ..Operator::default()
            };
            self.add(operator, Provenance::SortTest(sort), span)?;
        }
        Ok(())
    }

    /// Numbers the operators by arity and then by order of declaration, as Maude orders terms.
    fn renumber(&mut self) {
        let Vocabulary { signature, provenances, operators_by_name, .. } = &mut self.vocabulary;
        let operators = signature.operators.drain(..).zip(provenances.drain(..));
        let mut all: Vec<_> = operators.zip(self.identities.drain(..)).collect();
        all.sort_by_key(|((operator, _), _)| operator.arity());
        ((signature.operators, *provenances), self.identities) = all.into_iter().unzip();
        operators_by_name.values_mut().for_each(Vec::clear);
        for op in signature.ops() {
            operators_by_name.get_mut(&signature[op].name).expect("`add` entered each name").push(op);
        }
    }

    /// What an operator of a part has become.
    fn image(&self, part: &Part, sorts: &Mapping, op: OpId) -> Image {
        let (source, target) = (&part.unit.vocabulary, &self.vocabulary);
        if let Some((earlier, image)) = part.images.get(&op) {
            return self.parts[*earlier].1.image(image, &target.signature);
        }
        let types: Vec<SortId> = source.types(op).map(|sort| sorts.sorts[&sort]).collect();
        let name = &source.signature[op].name;
        let renamed = |op| part.rename(name, op).map_or(name, |rename| &rename.to);
        let generated = |name: &str| {
            target
                .named(name)
                .iter()
                .copied()
                .find(|&op| target.owners(op).is_empty() && target.fits(op, &types))
        };
        let image = match source.provenances[op.index()] {
            Provenance::Declared(..) if self.is_zero(renamed(Some(op)), &types) => {
                return Image::Term {
                    parameters: Vec::new(),
                    body: Expr::Literal(Literal::Integer(IBig::ZERO)),
                };
            }
            Provenance::Declared(..) => target.declared(renamed(Some(op)), &types),
            Provenance::Instance => generated(renamed(None)),
            Provenance::SortTest(sort) => generated(&sort_test(part.sort_name(sort))),
        };
        Image::Operator(image.expect("an operator without an image of its own is declared anew"))
    }

    /// Closes the operators, and takes over the statements of the parts. Also gives what each
    /// part's sorts and operators have become.
    pub fn finish(mut self, mut heading: Heading) -> Result<(Unit, Vec<Mapping>), Diagnostic> {
        heading.dropped =
            heading.dropped.or(self.parts.iter().find_map(|(part, _)| part.unit.heading.dropped));
        self.generate(heading.span)?;
        self.identities.resize(self.vocabulary.provenances.len(), None);
        self.renumber();
        for index in 0..self.parts.len() {
            let (part, sorts) = &self.parts[index];
            let operators = part.unit.signature().ops().map(|op| (op, self.image(part, sorts, op))).collect();
            let names = part.unit.vocabulary.polymorphs.iter().map(|polymorph| &polymorph.operator.name);
            let renamed = names.filter_map(|name| Some((name.clone(), part.rename(name, None)?.to.clone())));
            (self.parts[index].1.polymorphs, self.parts[index].1.operators) = (renamed.collect(), operators);
        }

        let signature = &mut self.vocabulary.signature;
        for (op, part) in signature.ops().zip(&self.identities) {
            if let (Some(part), Some((side, element))) = (part, &signature[op].axioms.identity) {
                let element = self.parts[*part].1.expr(element, &Default::default(), signature);
                signature.operators[op.index()].axioms.identity = Some((*side, element));
            }
        }
        for (polymorph, part) in self.vocabulary.polymorphs.iter_mut().zip(&self.polymorph_parts) {
            if let Some((_, element)) = &mut polymorph.operator.axioms.identity {
                *element = self.parts[*part].1.expr(element, &Default::default(), signature);
            }
        }

        let (mut imported, mut seen) = (Vec::new(), FxHashSet::default());
        for (part, next) in &self.parts {
            for Inclusion { block, owner, mapping } in part.unit.imported.iter().chain(&part.unit.own) {
                let Some(owner) = part.owner(owner) else { continue };
                let mapping = mapping.then(next, signature);
                if seen.insert((Arc::as_ptr(block), mapping.clone())) {
                    imported.push(Inclusion { block: block.clone(), owner, mapping });
                }
            }
        }
        Ok((
            Unit::new(heading, self.vocabulary, imported),
            self.parts.into_iter().map(|(_, mapping)| mapping).collect(),
        ))
    }
}

fn sort_test(sort: &str) -> String {
    format!("_:: {sort}")
}
