//! One signature from those of several modules, each seen through a renaming or an instantiation.
//!
//! Sorts merge by name. Then the kinds are known, and operators merge by name and kinds, so two
//! that were apart in their own modules become one where the importer joins their sorts.

use std::sync::Arc;

use indexmap::IndexMap;
use residuum_runtime::signature::MAX_OPERATORS;
use residuum_runtime::sorts::{MAX_SORTS, SortError};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::mapping::{Image, Mapping};
use super::unit::{Heading, Inclusion, Owner, Polymorph, Provenance, Unit, Vocabulary};
use crate::ir::{Builtin, Declaration, Gather, OpId, Operator, Origin, SortId, Sorts};
use crate::source::{Diagnostic, Span};

/// The longest name of a sort. Each instantiation can double it.
const MAX_SORT_NAME: usize = 4096;

/// New syntax for some operators.
#[derive(Clone, Default)]
pub(super) struct Rename {
    pub from: String,
    /// Only for the operator with the kinds of these sorts.
    pub types: Option<Vec<SortId>>,
    pub to: String,
    pub precedence: Option<u32>,
    pub gather: Option<Vec<Gather>>,
    pub format: Option<Vec<String>>,
}

/// A module, and how it changes on its way into another.
pub(super) struct Part {
    pub unit: Arc<Unit>,
    /// Where it is asked for.
    pub span: Span,
    pub sorts: FxHashMap<SortId, String>,
    pub operators: Vec<Rename>,
    /// What belongs to the first passes to the second, or is left out.
    pub owners: Vec<(Owner, Option<Owner>)>,
    /// The operators that an image in an earlier part replaces, with the position of that part.
    pub images: FxHashMap<OpId, (usize, Image)>,
}

impl Part {
    /// A module as it is.
    pub fn whole(unit: Arc<Unit>, span: Span) -> Self {
        let (sorts, images) = Default::default();
        Self { unit, span, sorts, operators: Vec::new(), owners: Vec::new(), images }
    }

    /// The copy of a theory that a parameter stands for, in which `Elt` is `X$Elt`.
    pub fn parameter(name: &Arc<str>, theory: Arc<Unit>, span: Span) -> Self {
        let own = theory.vocabulary.sorts().filter(|(.., owner)| **owner == Owner::Theory);
        let sorts = own.map(|(sort, sort_name, _)| (sort, format!("{name}${sort_name}"))).collect();
        let owners = vec![(Owner::Theory, Some(Owner::Parameter(name.clone())))];
        Self { sorts, owners, ..Self::whole(theory, span) }
    }

    pub fn sort_name(&self, sort: SortId) -> &str {
        self.sorts.get(&sort).map_or(self.unit.signature().sorts.name(sort), String::as_str)
    }

    fn owner(&self, owner: &Owner) -> Option<Owner> {
        self.owners.iter().find(|(from, _)| from == owner).map_or(Some(owner.clone()), |(_, to)| to.clone())
    }

    /// `op` is `None` for a polymorph.
    fn rename(&self, name: &str, op: Option<OpId>) -> Option<&Rename> {
        let vocabulary = &self.unit.vocabulary;
        let fits = |types: &Vec<SortId>| op.is_some_and(|op| vocabulary.fits(op, types));
        self.operators.iter().find(|rename| rename.from == name && rename.types.as_ref().is_none_or(fits))
    }

    /// The name and attributes of an operator, without declarations.
    fn attributes(&self, operator: &Operator, op: Option<OpId>) -> Operator {
        let operator = Operator { declarations: Vec::new(), ..operator.clone() };
        match self.rename(&operator.name, op).cloned() {
            Some(Rename { to, precedence, gather, format, .. }) => {
                Operator { name: to, precedence, gather, format, ..operator }
            }
            None => operator,
        }
    }
}

/// The first step: sorts and subsort pairs are still open.
pub(super) struct SortAssembly {
    parts: Vec<Part>,
    sorts: IndexMap<String, Owner, FxBuildHasher>,
    subsorts: IndexMap<(usize, usize), (Span, Owner), FxBuildHasher>,
}

impl SortAssembly {
    pub fn new(parts: Vec<Part>) -> Self {
        let mut assembly =
            Self { parts: Vec::new(), sorts: IndexMap::default(), subsorts: IndexMap::default() };
        for part in &parts {
            let vocabulary = &part.unit.vocabulary;
            let ids: Vec<usize> = vocabulary
                .sorts()
                .map(|(sort, _, owner)| {
                    assembly.add_sort(part.sort_name(sort), part.owner(owner).unwrap_or(Owner::Module))
                })
                .collect();
            let pairs = vocabulary.signature.sorts.subsorts();
            for ((smaller, greater), (span, owner)) in pairs.iter().zip(&vocabulary.subsort_origins) {
                if let Some(owner) = part.owner(owner) {
                    assembly.add_subsort(ids[smaller.index()], ids[greater.index()], *span, owner);
                }
            }
        }
        Self { parts, ..assembly }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.sorts.keys().map(String::as_str)
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.sorts.get_index_of(name)
    }

    /// Adds a sort unless it is there already, and gives its position.
    pub fn add_sort(&mut self, name: &str, owner: Owner) -> usize {
        self.find(name).unwrap_or_else(|| self.sorts.insert_full(name.to_owned(), owner).0)
    }

    pub fn add_subsort(&mut self, smaller: usize, greater: usize, span: Span, owner: Owner) {
        let known = self.subsorts.entry((smaller, greater)).or_insert((span, owner.clone()));
        if owner == Owner::Module {
            known.1 = owner;
        }
    }

    /// Closes the sorts, and merges the operators of the parts.
    pub fn order(self, heading: &Heading, diagnostics: &mut Vec<Diagnostic>) -> Result<Assembly, Diagnostic> {
        let limit = |what: String| {
            Diagnostic::error(format!("{what}, which is the limit")).at(heading.span, "in this module")
        };
        if self.names().any(|name| name.len() > MAX_SORT_NAME) {
            return Err(limit(format!(
                "instantiation makes a sort's name longer than {MAX_SORT_NAME} bytes"
            )));
        }
        let id = |position: usize| SortId(position as u16);
        let pairs = self.subsorts.keys().map(|&(smaller, greater)| (id(smaller), id(greater))).collect();
        let sorts = Sorts::new(self.sorts.keys().cloned().collect(), pairs).map_err(|error| match error {
            SortError::TooMany => limit(format!("there are more than {MAX_SORTS} sorts and kinds")),
            SortError::Cycle(position) => self.cycle(position),
        })?;
        let mut vocabulary = Vocabulary {
            sorts_by_name: self.sorts.keys().cloned().zip(sorts.all()).collect(),
            sort_owners: self.sorts.into_values().collect(),
            subsort_origins: self.subsorts.into_values().collect(),
            ..Vocabulary::default()
        };
        vocabulary.signature.sorts = sorts;
        let mut assembly = Assembly { parts: Vec::new(), vocabulary, identities: Vec::new() };
        for part in self.parts {
            assembly.include(part, diagnostics)?;
        }
        Ok(assembly)
    }

    /// The error for the pair at `position`, with the earlier pairs that lead back.
    fn cycle(&self, position: usize) -> Diagnostic {
        let pairs: Vec<_> = self.subsorts.iter().take(position + 1).collect();
        let name = |sort: usize| self.sorts.get_index(sort).map_or("", |(name, _)| name);
        let (&(smaller, greater), (span, _)) = pairs[position];
        // Searching down from `smaller` leaves, for each sort, the pair that leads up from it.
        let (mut up, mut pending) = (FxHashMap::default(), vec![smaller]);
        while let Some(sort) = pending.pop() {
            for &(&(below, above), (span, _)) in &pairs[..position] {
                if above == sort && !up.contains_key(&below) {
                    up.insert(below, (above, *span));
                    pending.push(below);
                }
            }
        }
        let path = std::iter::successors(Some(greater), |sort| Some(up.get(sort)?.0));
        let chain: Vec<&str> = [smaller].into_iter().chain(path).map(name).collect();
        let error = Diagnostic::error(format!("the subsorts form a cycle: {}", chain.join(" < ")))
            .at(*span, format!("`{} < {}` closes it", name(smaller), name(greater)));
        match up.get(&greater) {
            Some(&(above, span)) => error.at(span, format!("`{} < {}`", name(greater), name(above))),
            None => error,
        }
    }
}

/// The second step: the kinds are known, and operators are still open.
pub(super) struct Assembly {
    /// Each part, with what its sorts become.
    parts: Vec<(Part, Mapping)>,
    pub vocabulary: Vocabulary,
    /// For each operator whose identity element is still a term of some part, that part.
    identities: Vec<Option<usize>>,
}

impl Assembly {
    fn include(&mut self, part: Part, diagnostics: &mut Vec<Diagnostic>) -> Result<(), Diagnostic> {
        let source = &part.unit.vocabulary;
        let mut mapping = Mapping::default();
        for (sort, ..) in source.sorts() {
            let image = self.vocabulary.sorts_by_name[part.sort_name(sort)];
            let kinds = (source.signature.sorts.kind(sort), self.vocabulary.signature.sorts.kind(image));
            mapping.sorts.extend([(sort, image), kinds]);
        }
        let sort = |sort: &SortId| mapping.sorts[sort];

        let literals =
            source.signature.literal_sorts.iter().zip(&mut self.vocabulary.signature.literal_sorts);
        for (image, known) in literals.filter_map(|(class, known)| Some((sort(class.as_ref()?), known))) {
            if *known.get_or_insert(image) != image {
                let error =
                    Diagnostic::error("two copies of the built-in constants in one module are not supported");
                let name = self.vocabulary.signature.sorts.name(image);
                return Err(
                    error.at(part.span, format!("this gives them the sort `{name}`, and they have another"))
                );
            }
        }
        for Polymorph { operator, types, ctor } in &source.polymorphs {
            let types = types.iter().map(|position| position.as_ref().map(sort)).collect();
            self.add_polymorph(Polymorph { operator: part.attributes(operator, None), types, ctor: *ctor });
        }
        for (op, provenance) in source.signature.ops().zip(&source.provenances) {
            let Provenance::Declared(origin, owners) = provenance else { continue };
            let attributes = part.attributes(&source.signature[op], Some(op));
            for (Declaration { domain, range, ctor }, owner) in
                source.signature[op].declarations.iter().zip(owners)
            {
                let Some(owner) = part.owner(owner) else { continue };
                let declaration = Declaration {
                    domain: domain.iter().map(sort).collect(),
                    range: sort(range),
                    ctor: *ctor,
                };
                let count = self.identities.len();
                let merged = self.declare(&attributes, declaration, owner, origin)?;
                if merged.index() == count {
                    self.identities[count] = Some(self.parts.len());
                } else if !part.images.contains_key(&op) {
                    diagnostics.extend(self.disagreement(merged, &attributes, origin.span));
                }
            }
        }
        self.parts.push((part, mapping));
        Ok(())
    }

    /// Adds a declaration to the operator of its name and kinds. If there is none yet, it takes
    /// its attributes from `attributes`. The id holds only until [`Assembly::finish`].
    pub fn declare(
        &mut self,
        attributes: &Operator,
        declaration: Declaration,
        owner: Owner,
        origin: &Origin,
    ) -> Result<OpId, Diagnostic> {
        let types: Vec<SortId> = declaration.domain.iter().copied().chain([declaration.range]).collect();
        let op = match self.vocabulary.declared(&attributes.name, &types) {
            Some(op) => op,
            None => {
                self.add(attributes.clone(), Provenance::Declared(origin.clone(), Vec::new()), origin.span)?
            }
        };
        let declarations = &mut self.vocabulary.signature.operators[op.index()].declarations;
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
        Ok(op)
    }

    fn add(&mut self, operator: Operator, provenance: Provenance, span: Span) -> Result<OpId, Diagnostic> {
        if self.identities.len() == MAX_OPERATORS {
            let message = format!("there are more than {MAX_OPERATORS} operators, which is the limit");
            return Err(Diagnostic::error(message).at(span, "one too many"));
        }
        let name = operator.name.clone();
        let op = self.vocabulary.signature.add(operator);
        self.vocabulary.operators_by_name.entry(name).or_default().push(op);
        self.vocabulary.provenances.push(provenance);
        self.identities.push(None);
        Ok(op)
    }

    pub fn add_polymorph(&mut self, new: Polymorph) {
        let same = |known: &Polymorph| known.operator.name == new.operator.name && known.types == new.types;
        if !self.vocabulary.polymorphs.iter().any(same) {
            self.vocabulary.polymorphs.push(new);
        }
    }

    /// The warning for a further declaration of `op`, if its attributes are not those of the first.
    pub fn disagreement(&self, op: OpId, attributes: &Operator, span: Span) -> Option<Diagnostic> {
        fn meaning(operator: &Operator) -> impl Eq {
            let Operator { axioms, iter, precedence, gather, strategy, .. } = operator;
            let side = axioms.identity.as_ref().map(|(side, _)| side);
            (axioms.assoc, axioms.comm, axioms.idem, side, iter, precedence, gather, strategy)
        }
        let Provenance::Declared(first, _) = &self.vocabulary.provenances[op.index()] else { return None };
        (meaning(&self.vocabulary.signature[op]) != meaning(attributes)).then(|| {
            Diagnostic::warning(format!(
                "the declarations of `{}` differ in their attributes",
                attributes.name
            ))
            .at(span, "these are ignored")
            .at(first.span, "these hold for all declarations on the same kinds")
            .help("`[ditto]` repeats the attributes of an earlier declaration")
        })
    }

    /// Adds the operators that every sort or kind has.
    fn generate(&mut self, span: Span) -> Result<(), Diagnostic> {
        let sorts = self.vocabulary.signature.sorts.clone();
        for Polymorph { operator, types, ctor } in self.vocabulary.polymorphs.clone() {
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
            Provenance::Declared(..) => target.declared(renamed(Some(op)), &types),
            Provenance::Instance => generated(renamed(None)),
            Provenance::SortTest(sort) => generated(&sort_test(part.sort_name(sort))),
        };
        Image::Operator(image.expect("an operator without an image of its own is declared anew"))
    }

    /// Closes the operators, and takes over the statements of the parts. Also gives what each
    /// part's sorts and operators have become.
    pub fn finish(mut self, heading: Heading) -> Result<(Unit, Vec<Mapping>), Diagnostic> {
        self.generate(heading.span)?;
        self.renumber();
        for index in 0..self.parts.len() {
            let (part, sorts) = &self.parts[index];
            let operators = part.unit.signature().ops().map(|op| (op, self.image(part, sorts, op))).collect();
            self.parts[index].1.operators = operators;
        }

        let signature = &mut self.vocabulary.signature;
        for (op, part) in signature.ops().zip(&self.identities) {
            if let (Some(part), Some((side, element))) = (part, &signature[op].axioms.identity) {
                let element = self.parts[*part].1.expr(element, &Default::default(), signature);
                signature.operators[op.index()].axioms.identity = Some((*side, element));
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
