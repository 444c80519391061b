//! The module `engine`: how the runtime, which knows operators by number, reaches the functions.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Emitter;
use super::value::number;
use crate::ir::{Builtin, OpId, SortId};
use crate::lower::Shape;
use crate::lower::plan::{Hold, Role};

impl Emitter<'_> {
    /// A call of the function for `role` on owned terms.
    pub(super) fn call(&self, role: Role, arguments: &[TokenStream]) -> TokenStream {
        let (function, name) = (&self.program.functions[&role], &self.names.roles[&role]);
        let pass = |(&parameter, argument): (_, &TokenStream)| match function[parameter].hold {
            Hold::Owned => argument.clone(),
            _ => quote!(#argument.by_ref()),
        };
        let arguments = function.parameters.iter().zip(arguments).map(pass);
        quote!(#name(#(#arguments),*))
    }

    /// The arm of `apply` for `op`, unless the runtime's default does as well.
    fn arm(&self, op: OpId) -> Option<TokenStream> {
        let (id, role, operator) = (number(op.0), Role::Operator(op), &self.facts.signature[op]);
        let names: Vec<Ident> = (1..=operator.arity()).map(|position| format_ident!("x{position}")).collect();
        let fields: Vec<TokenStream> = names.iter().map(|name| quote!(#name)).collect();
        let body = match self.facts.is_defined(op) {
            true if self.facts.is_whole(op) => {
                self.call(role, &[quote!(native::build(ENGINE, op, arguments))])
            }
            true if fields.is_empty() => self.call(role, &[]),
            true if operator.builtin == Some(Builtin::Branch) => {
                let call = self.call(role, &fields);
                quote!(native::branch(ENGINE, arguments).unwrap_or_else(|[#(#fields),*]| #call))
            }
            is_defined
                if is_defined
                    || self.facts.is_constructor(op)
                        && matches!(self.facts.shape(op), Shape::Cell | Shape::Chain) =>
            {
                let value =
                    if is_defined { self.call(role, &fields) } else { self.construct(op, None, &fields) };
                quote!({ let [#(#fields),*] = native::take(arguments); #value })
            }
            _ => return None,
        };
        Some(quote!(#id => #body,))
    }

    /// `arms` chosen by `subject`, or `otherwise`.
    fn dispatch(subject: TokenStream, arms: &[TokenStream], otherwise: TokenStream) -> TokenStream {
        if arms.is_empty() { otherwise } else { quote!(match #subject { #(#arms)* _ => #otherwise, }) }
    }

    fn by_kind(&self, role: fn(SortId) -> Role, call: impl Fn(Role) -> TokenStream) -> Vec<TokenStream> {
        let kinds = self
            .facts
            .signature
            .sorts
            .kinds()
            .filter(|&kind| self.program.functions.contains_key(&role(kind)));
        let arm = |kind| {
            let (name, call) = (self.sort(kind), call(role(kind)));
            quote!(#name => #call,)
        };
        kinds.map(arm).collect()
    }

    pub(super) fn engine(&self) -> Vec<String> {
        let (signature, module) = (self.facts.signature, &self.facts.module.name);
        let arms: Vec<TokenStream> = signature.ops().filter_map(|op| self.arm(op)).collect();
        let apply = Self::dispatch(quote!(op.0), &arms, quote!(native::apply(ENGINE, op, arguments)));

        let iterated = signature
            .ops()
            .filter(|&op| self.facts.shape(op) == Shape::Counter && self.facts.is_defined(op))
            .map(|op| {
                let (id, call) = (number(op.0), self.call(Role::Operator(op), &[quote!(term)]));
                quote!(#id => #call,)
            });
        let iterated =
            Self::dispatch(quote!(op.0), &iterated.collect::<Vec<_>>(), quote!(self.classify(term)));

        let kind = quote!(ALGEBRA.sorts.kind(ALGEBRA.known_sort(term.by_ref())));
        let strays = Self::dispatch(
            kind,
            &self.by_kind(Role::Strays, |role| self.call(role, &[quote!(term)])),
            quote!(term),
        );
        let sorted =
            signature.sorts.kinds().filter(|&kind| self.facts.top(kind) != kind).map(|kind| self.sort(kind));
        let mut items = vec![quote! {
            #[derive(Clone, Copy, Debug, Default)]
            pub struct Rewriter;
            pub const ENGINE: &dyn Engine = &Rewriter;
        }];

        let memberships = self.by_kind(Role::Memberships, |role| {
            let name = &self.names.roles[&role];
            quote!(#name(term))
        });
        let sorts = (!memberships.is_empty()).then(|| {
            let atoms = self.facts.classified_atoms.iter().map(|&kind| self.sort(kind));
            let dispatch = Self::dispatch(
                quote!(ALGEBRA.sorts.kind(ALGEBRA.known_sort(term))),
                &memberships,
                quote!({}),
            );
            // Constructors call this and conditions call them, so it is kept apart as mutual recursion is.
            items.push(quote!(#[allow(clippy::single_match)] #[inline(never)] fn memberships(term: Ref<'_>) { #dispatch }));
            quote! {
                fn classify(&self, term: Term) -> Term {
                    if !term.by_ref().is_atom() { memberships(term.by_ref()); }
                    term
                }
                fn sort(&self, term: Ref<'_>) -> SortId {
                    let known = ALGEBRA.known_sort(term);
                    if term.is_atom() && [#(#atoms),*].contains(&ALGEBRA.sorts.kind(known)) {
                        return native::atom_sort(ENGINE, term, memberships);
                    }
                    known
                }
            }
        });
        items.push(quote! {
            impl Engine for Rewriter {
                #[inline(always)]
                fn algebra(&self) -> &Algebra { &ALGEBRA }
                fn apply(&self, op: OpId, arguments: Drain<'_, Term>) -> Term { #apply }
                fn apply_iterated(&self, op: OpId, count: u64, base: Term) -> Term {
                    let term = native::build_iterated(ENGINE, op, count, base);
                    #iterated
                }
                fn apply_to_atom(&self, term: Term) -> Term {
                    native::refuse_kind_variable(term.by_ref(), &[#(#sorted),*]);
                    #strays
                }
                fn explore(&self, op: OpId, arguments: &[Ref<'_>]) -> Option<Term> {
                    explore::decide(self, op, arguments)
                }
                #sorts
            }
        });
        items.push(self.rule_dispatch());
        items.push(quote! {
            /// Reads commands from standard input or from files, and prints their results.
            pub fn main() -> std::process::ExitCode { residuum_runtime::filter::main(#module, || Rewriter) }
        });
        items.into_iter().map(|item| self.text.items(item)).collect()
    }
}
