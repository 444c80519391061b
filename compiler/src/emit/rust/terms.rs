//! The module `terms`: constants for operators and sorts, sort tests and constructors. Each is
//! printed only if it is used.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use residuum_runtime::mixfix::declared_name;

use super::Emitter;
use super::builtins::Helper;
use super::names::ident;
use super::value::number;
use crate::ir::{Builtin, Declaration, Expr, LiteralClass, OpId, SortId};
use crate::lower::Shape;
use crate::lower::plan::Immediate;

impl Emitter<'_> {
    /// The constant for `op`, whose type depends on the operator's shape.
    pub(super) fn op(&self, op: OpId) -> &Ident {
        self.used.borrow_mut().ops.insert(op);
        &self.names.constants[&op]
    }

    pub(super) fn op_id(&self, op: OpId) -> TokenStream {
        let name = self.op(op);
        if self.facts.shape(op) == Shape::Counter { quote!(#name) } else { quote!(#name.op()) }
    }

    pub(super) fn sort(&self, sort: SortId) -> TokenStream {
        self.used.borrow_mut().sorts.insert(sort);
        let name = &self.names.sorts[sort.index()];
        quote!(sort::#name)
    }

    pub(super) fn symbol_at(&self, op: OpId, sort: SortId) -> TokenStream {
        let name = self.op(op);
        if sort == self.facts.symbol_sort(op) {
            return quote!(#name);
        }
        let sort = self.sort(sort);
        quote!(#name.at(#sort))
    }

    pub(super) fn immediate(&self, immediate: Immediate) -> TokenStream {
        match immediate {
            Immediate::Integer(value) => {
                let value = number(value);
                quote!(small(#value))
            }
            Immediate::Constant(op, count) => {
                let (name, more) = (self.op(op), (count > 0).then(|| number(count)).into_iter());
                quote!(#name #(.plus(#more))*)
            }
            Immediate::Nothing | Immediate::Hole => quote!(NOTHING),
        }
    }

    /// A call of the runtime's `function` for `op`.
    pub(super) fn in_runtime(&self, function: &str, op: OpId, arguments: TokenStream) -> TokenStream {
        let (function, op) = (ident(function), self.op_id(op));
        quote!(native::#function(ENGINE, #op, #arguments))
    }

    pub(super) fn sort_test(&self, sort: SortId, term: &TokenStream) -> TokenStream {
        self.used.borrow_mut().sort_tests.insert(sort);
        let name = &self.names.sort_tests[sort.index()];
        quote!(#name(#term))
    }

    /// Whether the sort that `found` computes is `sort` or below.
    pub(super) fn is_below(&self, found: TokenStream, sort: SortId) -> TokenStream {
        let sorts = &self.facts.signature.sorts;
        let (below, others): (Vec<SortId>, Vec<SortId>) =
            sorts.below(sorts.kind(sort)).partition(|&other| sorts.leq(other, sort));
        let names = |sorts: &[SortId]| sorts.iter().map(|&sort| self.sort(sort)).collect::<Vec<_>>();
        match (below.len(), others.len()) {
            (1, _) => names(&below).iter().map(|only| quote!(#found == #only)).collect(),
            (_, 1) => names(&others).iter().map(|only| quote!(#found != #only)).collect(),
            // The inside of a macro is not laid out well.
            _ if found.clone().into_iter().count() > 1 => {
                let below = names(&below);
                quote!([#(#below),*].contains(&#found))
            }
            _ => {
                let below = names(&below);
                quote!(matches!(#found, #(#below)|*))
            }
        }
    }

    /// A call of the constructor function of `op`.
    pub(super) fn construct(&self, op: OpId, slot: Option<Ident>, arguments: &[TokenStream]) -> TokenStream {
        self.used.borrow_mut().constructors.insert(op);
        let name = &self.names.constructors[&op];
        match (self.facts.shape(op), slot) {
            (Shape::Chain, _) => quote!(#name(#(#arguments),*)),
            (_, Some(slot)) => quote!(#name(#slot, #(#arguments),*)),
            (_, None) => quote!(#name(Slot::NEW, #(#arguments),*)),
        }
    }

    /// The unary `op` applied to `base`, `count` times or once.
    pub(super) fn wrap(&self, op: OpId, count: Option<TokenStream>, base: TokenStream) -> TokenStream {
        match (self.facts.shape(op), count) {
            (Shape::Chain, None) => self.construct(op, None, &[base]),
            (Shape::Chain, Some(count)) => {
                self.used.borrow_mut().constructors.insert(op);
                let (chain, once) = (self.op(op), &self.names.constructors[&op]);
                quote!(native::repeat(#chain, #count, #base, #once))
            }
            (_, count) => {
                let count = count.unwrap_or(quote!(1));
                if self.facts.signature[op].builtin != Some(Builtin::Successor) {
                    return self.in_runtime("build_iterated", op, quote!(#count, #base));
                }
                let successor = self.helper(Helper::Successor);
                quote!(#successor(#base, #count))
            }
        }
    }

    /// The greatest declaration of `op`, as Maude.
    pub(super) fn declaration(&self, op: OpId) -> String {
        let (operator, sorts) = (&self.facts.signature[op], &self.facts.signature.sorts);
        let widest = operator
            .declarations
            .iter()
            .max_by_key(|each| sorts.below(each.range).count())
            .expect("an operator is declared");
        let domain: String = widest.domain.iter().flat_map(|&sort| [sorts.name(sort), " "]).collect();
        format!("op {} : {domain}-> {} .", declared_name(operator), sorts.name(widest.range))
    }

    pub(super) fn terms(&self) -> Vec<String> {
        let used = |select: fn(&super::Used) -> Vec<OpId>| select(&self.used.borrow());
        let constructors: Vec<TokenStream> = used(|used| used.constructors.iter().copied().collect())
            .into_iter()
            .map(|op| self.constructor(op))
            .collect();
        let tested = self.used.borrow().sort_tests.clone();
        let tests: Vec<TokenStream> = tested.into_iter().map(|sort| self.sort_test_function(sort)).collect();
        for op in used(|used| used.ops.iter().copied().collect()) {
            if let Some(Immediate::Constant(unit, _)) = self.unit(op) {
                self.op(unit);
            }
        }
        let ops: TokenStream = used(|used| used.ops.iter().copied().collect())
            .into_iter()
            .map(|op| self.op_constant(op))
            .collect();
        let sorts = self.used.borrow().sorts.clone().into_iter().map(|sort| {
            let (name, id) = (&self.names.sorts[sort.index()], number(sort.0));
            quote!(pub const #name: SortId = SortId(#id);)
        });
        let sorts = quote!(pub mod sort { use super::SortId; #(#sorts)* });
        [sorts, ops]
            .into_iter()
            .chain(tests)
            .chain(constructors)
            .map(|items| self.text.items(items))
            .collect()
    }

    /// The identity of an associative operator, if it is two-sided and has no cell.
    fn unit(&self, op: OpId) -> Option<Immediate> {
        let axioms = &self.facts.signature[op].axioms;
        self.facts.immediate(axioms.left_identity().and(axioms.right_identity()).filter(|_| axioms.assoc)?)
    }

    fn op_constant(&self, op: OpId) -> TokenStream {
        let (name, id, comment) =
            (&self.names.constants[&op], number(op.0), self.text.comment(self.declaration(op)));
        let symbol = || {
            let sort = self.sort(self.facts.symbol_sort(op));
            quote!(Symbol::new(OpId(#id), #sort))
        };
        let (of_type, value) = match (self.facts.shape(op), self.facts.chains.get(&op)) {
            (Shape::Constant, None) => (quote!(Constant), quote!(Constant::new(OpId(#id)))),
            (Shape::Constant, Some(chain)) => {
                let chain = number(chain.0);
                (quote!(Constant), quote!(Constant::chained(OpId(#id), OpId(#chain))))
            }
            (Shape::Cell, _) => {
                let arity = number(self.facts.signature[op].arity());
                (quote!(Symbol<#arity>), symbol())
            }
            (Shape::Chain, _) => {
                let symbol = symbol();
                (quote!(Chain), quote!(Chain(#symbol)))
            }
            (Shape::Counter, _) => (quote!(OpId), quote!(OpId(#id))),
            (shape @ (Shape::Bag | Shape::List), _) => {
                let of_type = if shape == Shape::Bag { quote!(Bags) } else { quote!(Lists) };
                let unit = match self.unit(op) {
                    Some(unit) => {
                        let unit = self.immediate(unit);
                        quote!(Constant(#unit))
                    }
                    None if self.facts.signature[op].axioms.identity.is_some() => quote!(Other),
                    None => quote!(None),
                };
                (quote!(#of_type<'static>), quote!(#of_type::new(ENGINE, OpId(#id), Unit::#unit)))
            }
        };
        quote!(#comment pub const #name: #of_type = #value;)
    }

    /// Cells hold their sorts. Of the terms without a cell, it is known here which have `sort`.
    fn sort_test_function(&self, sort: SortId) -> TokenStream {
        let (signature, sorts) = (self.facts.signature, &self.facts.signature.sorts);
        let kind = sorts.kind(sort);
        let has = |class| {
            signature.class_sort(class).filter(|&own| sorts.kind(own) == kind).map(|own| sorts.leq(own, sort))
        };
        let integers = [LiteralClass::Negative, LiteralClass::Zero, LiteralClass::Positive].map(has);
        let has_no_cell = |&op: &OpId| {
            signature.range_kind(op) == kind && matches!(self.facts.shape(op), Shape::Constant | Shape::Chain)
        };
        let least = |op| {
            if self.facts.shape(op) == Shape::Chain {
                self.facts.symbol_sort(op)
            } else {
                signature.least_sort(op, &[])
            }
        };
        let (inside, outside): (Vec<OpId>, Vec<OpId>) =
            signature.ops().filter(has_no_cell).partition(|&op| sorts.leq(least(op), sort));

        let is_among = |ops: &[OpId]| {
            let ids = ops.iter().map(|op| number(op.0));
            quote!(matches!(term.op().0, #(#ids)|*))
        };
        let of_constant = match (&inside[..], &outside[..]) {
            ([], _) => quote!(false),
            (_, []) => quote!(true),
            _ if inside.len() <= outside.len() => is_among(&inside),
            _ => quote!(!).into_iter().chain(is_among(&outside)).collect(),
        };
        let of_integer = match integers.map(|has| has != Some(false)) {
            [true, true, true] => quote!(true),
            [false, true, true] => quote!(value >= 0),
            [_, false, true] if integers[0] != Some(true) => quote!(value > 0),
            [true, false, true] => quote!(value != 0),
            [_, true, false] if integers[0] != Some(true) => quote!(value == 0),
            [true, true, false] => quote!(value <= 0),
            _ => quote!(value < 0),
        };
        let without_cell = match integers[1] {
            Some(_) if !integers.contains(&Some(true)) && !inside.is_empty() => match outside.is_empty() {
                true => quote!(term.as_small().is_none()),
                false => quote!(term.as_small().is_none() && #of_constant),
            },
            _ => of_constant,
        };
        let words = [
            (LiteralClass::FiniteFloat, quote!(term.as_float().is_some())),
            (LiteralClass::Qid, quote!(term.is_name())),
        ];
        let without_cell = words.into_iter().fold(without_cell, |others, (class, is_word)| {
            match (has(class), others.to_string().as_str()) {
                (None, _) | (Some(true), "true") | (Some(false), "false") => others,
                (Some(true), "false") => is_word,
                (Some(false), "true") => quote!(!#is_word),
                (Some(true), _) => quote!(#is_word || #others),
                (Some(false), _) => quote!(!#is_word && (#others)),
            }
        });
        let (name, of_cell) = (&self.names.sort_tests[sort.index()], self.is_below(quote!(found), sort));
        let mut body = quote!(match term.cell_sort() { Some(found) => #of_cell, None => #without_cell });
        // With small integers first, the arithmetic that follows need not test for them again.
        if integers.contains(&Some(true)) {
            let value = if of_integer.to_string() == "true" { quote!(_) } else { quote!(value) };
            body = quote! {
                match (term.as_small(), term.cell_sort()) {
                    (Some(#value), _) => #of_integer,
                    (_, Some(found)) => #of_cell,
                    _ => #without_cell,
                }
            };
        }
        if self.facts.classified_atoms.contains(&kind) {
            let by_membership = self.is_below(quote!(Rewriter.sort(term)), sort);
            body = quote!(let is_declared = #body; is_declared || term.is_atom() && #by_membership);
        }
        quote!(#[inline(always)] pub fn #name(term: impl AsTerm) -> bool { let term = term.as_term(); #body })
    }

    /// Applies the axioms of `op`, finds the least sort by its declarations, and builds the cell.
    fn constructor(&self, op: OpId) -> TokenStream {
        let (operator, sorts) = (&self.facts.signature[op], &self.facts.signature.sorts);
        let (name, symbol, axioms) = (&self.names.constructors[&op], self.op(op), &operator.axioms);
        let fields: Vec<Ident> =
            (1..=operator.arity()).map(|position| format_ident!("x{position}")).collect();
        let arity = number(fields.len());

        let mut early = Vec::new();
        for (identity, vanishing, staying) in
            [(axioms.left_identity(), 0, 1), (axioms.right_identity(), 1, 0)]
        {
            let Some(identity) = identity else { continue };
            let (test, staying) = (self.is_identity(op, &fields[vanishing], identity), &fields[staying]);
            early.push(quote!(if #test { return #staying; }));
        }
        early.extend(axioms.idem.then(|| {
            quote!(if x1 == x2 {
                return x1;
            })
        }));
        early.extend(axioms.comm.then(|| quote!(let (x1, x2) = if x1 <= x2 { (x1, x2) } else { (x2, x1) };)));

        let mut declarations: Vec<&Declaration> = operator.declarations.iter().collect();
        declarations.sort_by_key(|declaration| sorts.below(declaration.range).count());
        let mut cases: Vec<(Vec<TokenStream>, SortId)> = Vec::new();
        for Declaration { domain, range, .. } in declarations {
            let reversed: Vec<SortId> = domain.iter().rev().copied().collect();
            for domain in [Some(domain), (axioms.comm && reversed != *domain).then_some(&reversed)]
                .into_iter()
                .flatten()
            {
                if cases.last().is_none_or(|(tests, _)| !tests.is_empty()) && !sorts.is_kind(*range) {
                    let needed = domain.iter().zip(&fields).filter(|(sort, _)| !self.facts.is_full(**sort));
                    cases.push((
                        needed.map(|(&sort, field)| self.sort_test(sort, &quote!(&#field))).collect(),
                        *range,
                    ));
                }
            }
        }
        let last = cases
            .pop_if(|(tests, _)| tests.is_empty())
            .map_or(self.facts.signature.range_kind(op), |(_, range)| range);
        let mut branches: Vec<(TokenStream, SortId)> = Vec::new();
        for (tests, range) in cases {
            match branches.last_mut() {
                Some((either, same)) if *same == range => either.extend(quote!(|| #(#tests)&&*)),
                _ => branches.push((quote!(#(#tests)&&*), range)),
            }
        }
        let (tests, ranges): (Vec<TokenStream>, Vec<TokenStream>) =
            branches.into_iter().map(|(test, range)| (test, self.sort(range))).unzip();
        let last = self.sort(last);
        let sort = if tests.is_empty() { last } else { quote!(#(if #tests { #ranges } else)* { #last }) };

        if self.facts.shape(op) == Shape::Chain {
            return quote! {
                #[inline(always)]
                pub fn #name(x1: Term) -> Term {
                    #symbol.advance(x1.by_ref(), 1).unwrap_or_else(|| Term::cell(#symbol.0.at(#sort), [x1]))
                }
            };
        }
        let mut cell = quote!(slot.fill(#symbol.at(#sort), [#(#fields),*]));
        if self.facts.is_classified(op) {
            cell = quote!(Rewriter.classify(#cell));
        }
        quote!(#[inline] pub fn #name(slot: Slot<#arity>, #(#fields: Term),*) -> Term { #(#early)* #cell })
    }

    fn is_identity(&self, op: OpId, term: &Ident, identity: &Expr) -> TokenStream {
        match self.facts.immediate(identity).map(|immediate| self.immediate(immediate)) {
            Some(constant) => quote!(#term.is(#constant)),
            None => self.in_runtime("is_identity", op, quote!(#term.by_ref())),
        }
    }
}
