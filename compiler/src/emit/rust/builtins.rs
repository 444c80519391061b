//! The built-ins that generated code computes itself, on small integers, doubles and truth values.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::Emitter;
use super::names::{ident, snake};
use crate::ir::{Builtin, OpId};
use crate::lower::FastPath;

/// A function that is printed under a fixed name if it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Helper {
    Truth,
    Successor,
    Predecessor,
    Stuck,
}

impl Emitter<'_> {
    pub(super) fn helper(&self, helper: Helper) -> Ident {
        self.used.borrow_mut().helpers.insert(helper);
        ident(&snake(&format!("{helper:?}")))
    }

    pub(super) fn fast_path(&self, op: OpId) -> &Ident {
        self.used.borrow_mut().fast_paths.insert(op);
        &self.names.fast_paths[&op]
    }

    fn builtin(&self, builtin: Builtin) -> &Ident {
        self.op(self
            .facts
            .signature
            .find_builtin(builtin)
            .expect("code that uses a built-in is in a module that has it"))
    }

    pub(super) fn boolean(&self, value: bool) -> &Ident {
        self.builtin(if value { Builtin::True } else { Builtin::False })
    }

    pub(super) fn fast_paths(&self) -> Vec<String> {
        let ops = self.used.borrow().fast_paths.clone();
        let mut items: Vec<TokenStream> = ops.into_iter().map(|op| self.fast_path_function(op)).collect();
        let helpers = self.used.borrow().helpers.clone();
        items.extend(helpers.into_iter().map(|helper| self.helper_function(helper)));
        items.into_iter().map(|item| self.text.items(quote!(#[inline(always)] #item))).collect()
    }

    fn fast_path_function(&self, op: OpId) -> TokenStream {
        let builtin = self.facts.signature[op].builtin.expect("only built-ins have fast paths");
        let (name, arguments) =
            (&self.names.fast_paths[&op], &[quote!(a), quote!(b)][..self.facts.signature[op].arity()]);
        let slowly = self.in_runtime("slowly", op, quote!([#(#arguments),*]));
        let family =
            if self.facts.fast_path(op) == Some(FastPath::Float) { quote!(float) } else { quote!(integer) };
        let function = ident(&snake(format!("{builtin:?}").trim_start_matches("Float")));
        let body = match builtin {
            _ if self.facts.fast_path(op) == Some(FastPath::Truth) => {
                let (truth, yes, no) = (self.helper(Helper::Truth), self.boolean(true), self.boolean(false));
                let value = match builtin {
                    Builtin::Not => quote!(a.is(#no)),
                    Builtin::And => quote!(a.is(#yes) && b.is(#yes)),
                    Builtin::Or => quote!(a.is(#yes) || b.is(#yes)),
                    Builtin::Xor => quote!(a.is(#yes) != b.is(#yes)),
                    _ => quote!(a.is(#no) || b.is(#yes)),
                };
                quote! {
                    let is_decided = |term: Ref<'_>| term.is(#yes) || term.is(#no);
                    if #(is_decided(#arguments))&&* { #truth(#value) } else { #slowly }
                }
            }
            _ if builtin.is_comparison() || builtin == Builtin::Divides => {
                let truth = self.helper(Helper::Truth);
                quote!(#family::#function(a, b).map_or_else(|| #slowly, #truth))
            }
            _ => quote!(#family::#function(#(#arguments),*).unwrap_or_else(|| #slowly)),
        };
        quote!(pub fn #name(#(#arguments: impl AsTerm),*) -> Term { #(let #arguments = #arguments.as_term();)* #body })
    }

    fn helper_function(&self, helper: Helper) -> TokenStream {
        match helper {
            Helper::Truth => {
                let (yes, no) = (self.boolean(true), self.boolean(false));
                quote!(pub fn truth(value: bool) -> Term { if value { #yes.term() } else { #no.term() } })
            }
            Helper::Stuck => quote! {
                pub fn stuck(op: impl Into<OpId>, arguments: &[Ref<'_>]) -> Term { native::stuck(ENGINE, op.into(), arguments) }
            },
            Helper::Successor => {
                let op = self.builtin(Builtin::Successor);
                quote! {
                    pub fn successor(term: Term, count: u64) -> Term {
                        integer::successor(term.by_ref(), count).unwrap_or_else(|| native::build_iterated(ENGINE, #op, count, term))
                    }
                }
            }
            Helper::Predecessor => {
                let op = self.facts.signature.find_builtin(Builtin::Successor).expect("a pattern has it");
                let is_natural =
                    self.sort_test(self.facts.signature[op].declarations[0].domain[0], &quote!(base));
                let op = self.op(op);
                quote! {
                    pub fn predecessor(term: impl AsTerm, count: u64) -> Option<Term> {
                        let term = term.as_term();
                        if term.as_constant().is_some() { return integer::predecessor(term, count); }
                        native::strip(ENGINE, #op, count, term).filter(|base| #is_natural)
                    }
                }
            }
        }
    }
}
