//! The module `tables`: the signature, and the terms that are kept as data.

use proc_macro2::{Ident, Literal as Token, TokenStream};
use quote::{format_ident, quote};
use residuum_runtime::term::float;

use super::Emitter;
use super::names::{ident, snake};
use super::value::number;
use crate::ir::{Builtin, Expr, Literal, OpId, Variable};
use crate::lower::plan::{Ground, Pattern};

fn optional<T>(name: &str, value: Option<T>, print: impl FnOnce(T) -> TokenStream) -> Option<TokenStream> {
    let name = ident(name);
    value.map(print).map(|value| quote!(.#name(#value)))
}

impl Emitter<'_> {
    /// `expr` in postfix order.
    pub(super) fn nodes(&self, expr: &Expr) -> TokenStream {
        let mut nodes = Vec::new();
        let mut pending = vec![expr];
        while let Some(next) = pending.pop() {
            pending.extend(next.children());
            nodes.push(match next {
                Expr::Variable(Variable { name, sort }) => {
                    let (name, sort) = (&**name, self.sort(*sort));
                    quote!(Node::Variable(#name, #sort))
                }
                Expr::Literal(Literal::Integer(value)) => {
                    let digits = value.to_string();
                    quote!(Node::Integer(#digits))
                }
                Expr::Literal(Literal::Float(value)) => {
                    let bits = number(value.get().to_bits());
                    quote!(Node::Float(#bits))
                }
                Expr::Literal(Literal::String(bytes)) => {
                    let bytes = Token::byte_string(bytes);
                    quote!(Node::String(#bytes))
                }
                Expr::Literal(Literal::Qid(name)) => {
                    let name = &**name;
                    quote!(Node::Qid(#name))
                }
                Expr::Apply(op, arguments) => {
                    let (op, arity) = (self.op_id(*op), number(arguments.len()));
                    quote!(Node::Apply(#op, #arity))
                }
                Expr::Iterate(op, count, _) => {
                    let (op, count) = (self.op_id(*op), number(count));
                    quote!(Node::Iterate(#op, #count))
                }
            });
        }
        nodes.reverse();
        quote!(&[#(#nodes),*])
    }

    fn row(&self, op: OpId) -> TokenStream {
        let (operator, name) = (&self.facts.signature[op], &self.facts.signature[op].name);
        let declarations = operator.declarations.iter().map(|declaration| {
            let (domain, range) =
                (declaration.domain.iter().map(|&sort| self.sort(sort)), self.sort(declaration.range));
            quote!((&[#(#domain),*], #range))
        });
        let axioms = &operator.axioms;
        let flags =
            [("assoc", axioms.assoc), ("comm", axioms.comm), ("idem", axioms.idem), ("iter", operator.iter)];
        let variant = |value: &dyn std::fmt::Debug| ident(&format!("{value:?}"));
        let attributes =
            flags.into_iter().map(|(name, has)| optional(name, has.then_some(()), |()| quote!())).chain([
                optional("identity", axioms.identity.as_ref(), |(side, identity)| {
                    let (side, nodes) = (variant(side), self.nodes(identity));
                    quote!((Side::#side, #nodes))
                }),
                optional("precedence", operator.precedence.map(number), |precedence| quote!(#precedence)),
                optional("gather", operator.gather.as_ref(), |gather| {
                    let gather = gather.iter().map(|each| variant(each));
                    quote!(&[#(Gather::#gather),*])
                }),
                optional("format", operator.format.as_ref(), |words| quote!(&[#(#words),*])),
                optional("strategy", operator.strategy.as_ref(), |steps| {
                    let steps = steps.iter().map(number);
                    quote!(&[#(#steps),*])
                }),
                optional("frozen", Some(&operator.frozen).filter(|frozen| !frozen.is_empty()), |positions| {
                    let positions = positions.iter().map(number);
                    quote!(&[#(#positions),*])
                }),
                optional(
                    "role",
                    operator.role.as_ref().map(|role| variant(role)),
                    |role| quote!(Role::#role),
                ),
                optional("builtin", operator.builtin, |builtin| match builtin {
                    Builtin::HasSort(sort) => {
                        let sort = self.sort(sort);
                        quote!(Builtin::HasSort(#sort))
                    }
                    other => {
                        let name = variant(&other);
                        quote!(Builtin::#name)
                    }
                }),
            ]);
        quote!(Row::new(#name, &[#(#declarations),*]) #(#attributes)*)
    }

    fn algebra(&self) -> TokenStream {
        let (signature, sorts) = (self.facts.signature, &self.facts.signature.sorts);
        let names = sorts.all().filter(|&sort| !sorts.is_kind(sort)).map(|sort| sorts.name(sort));
        let pair = |left: TokenStream, right: TokenStream| quote!((#left, #right));
        let subsorts =
            sorts.subsorts().iter().map(|&(smaller, greater)| pair(self.sort(smaller), self.sort(greater)));
        let literal_sorts = signature
            .literal_sorts
            .map(|sort| sort.map(|sort| self.sort(sort)).map_or(quote!(None), |sort| quote!(Some(#sort))));
        let (classes, rows) = (number(literal_sorts.len()), signature.ops().map(|op| self.row(op)));
        let chains =
            self.facts.chains.iter().map(|(&constant, &chain)| pair(self.op_id(constant), self.op_id(chain)));
        quote! {
            static SORTS: &[&str] = &[#(#names),*];
            static SUBSORTS: &[(SortId, SortId)] = &[#(#subsorts),*];
            static LITERAL_SORTS: [Option<SortId>; #classes] = [#(#literal_sorts),*];
            static OPERATORS: &[Row] = &[#(#rows),*];
            pub static ALGEBRA: LazyLock<Algebra> = LazyLock::new(|| {
                Algebra::with_chains(native::signature(SORTS, SUBSORTS, LITERAL_SORTS, OPERATORS), &[#(#chains),*])
            });
        }
    }

    /// The function that gives a ground term, named after its sort.
    pub(super) fn ground_name(&self, index: usize) -> Ident {
        let (Ground::Written(expr) | Ground::Reduced(expr)) = &self.program.tables.grounds[index];
        self.used.borrow_mut().grounds.insert(index);
        let sort = self.facts.signature.sorts.name(expr.sort(self.facts.signature));
        ident(&snake(&format!("ground {index} {sort}")))
    }

    fn ground(&self, index: usize) -> TokenStream {
        let (Ground::Written(expr) | Ground::Reduced(expr)) = &self.program.tables.grounds[index];
        let (comment, name, nodes) =
            (self.text.comment(self.shown(expr)), self.ground_name(index), self.nodes(expr));
        if let Expr::Literal(Literal::Float(value)) = expr
            && float::constant(value.get()).is_some()
            && !self.facts.has_strays(self.facts.signature.sorts.kind(expr.sort(self.facts.signature)))
        {
            let bits = number(value.get().to_bits());
            let body = quote!(float::constant(f64::from_bits(#bits)).expect("it fits in a word"));
            return quote!(#comment #[inline(always)] pub fn #name() -> Ref<'static> { #body });
        }
        let build = match self.program.tables.grounds[index] {
            Ground::Written(_) => quote!(native::written(ENGINE, &native::expr(TERM))),
            Ground::Reduced(_) => quote!(native::evaluate(ENGINE, &native::expr(TERM), &[])),
        };
        quote! {
            #comment
            #[inline]
            pub fn #name() -> Ref<'static> {
                static TERM: &[Node] = #nodes;
                thread_local!(static CACHE: GroundCache = const { GroundCache::new() });
                CACHE.with(|cache| cache.get(|| #build))
            }
        }
    }

    fn template(&self, index: usize) -> TokenStream {
        let (name, nodes) =
            (format_ident!("template_{index}"), self.nodes(&self.program.tables.templates[index]));
        quote! {
            pub fn #name() -> &'static Expr {
                static TERM: &[Node] = #nodes;
                static CACHE: LazyLock<Expr> = LazyLock::new(|| native::expr(TERM));
                &CACHE
            }
        }
    }

    fn pattern(&self, index: usize, bound: usize) -> TokenStream {
        let Pattern { expr, variables, tested, extension } = &self.program.tables.patterns[index];
        let (comment, name, nodes, bound) = (
            self.text.comment(self.shown(expr)),
            format_ident!("pattern_{index}"),
            self.nodes(expr),
            number(bound),
        );
        let (names, sorts) = (
            variables.iter().map(|variable| &*variable.name),
            variables.iter().map(|variable| self.sort(variable.sort)),
        );
        let tested = variables.iter().map(|variable| tested.contains(variable));
        quote! {
            #comment
            pub fn #name() -> &'static General {
                static TERM: &[Node] = #nodes;
                static CACHE: LazyLock<General> = LazyLock::new(|| {
                    General::new(&ALGEBRA, MEMBERSHIPS, native::expr(TERM), &[#((#names, #sorts, #tested)),*], #bound, #extension)
                });
                &CACHE
            }
        }
    }

    pub(super) fn tables(&self) -> Vec<String> {
        let (grounds, templates, patterns) = {
            let used = self.used.borrow();
            (used.grounds.clone(), used.templates.clone(), used.patterns.clone())
        };
        let memberships = self.facts.module.membership_sorts();
        let (ops, sorts) = (
            memberships.iter().map(|(op, _)| number(op.0)),
            memberships.iter().map(|&(_, sort)| self.sort(sort)),
        );
        let memberships = quote!(static MEMBERSHIPS: &[(OpId, SortId)] = &[#((OpId(#ops), #sorts)),*];);
        let mut items = vec![self.algebra(), memberships, self.system()];
        items.extend(grounds.into_iter().map(|index| self.ground(index)));
        items.extend(templates.into_iter().map(|index| self.template(index)));
        items.extend(patterns.into_iter().map(|(index, bound)| self.pattern(index, bound)));
        items.into_iter().map(|item| self.text.items(item)).collect()
    }
}
