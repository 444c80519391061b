//! The rules as data, and the dispatch by which the runtime reaches their functions.

use proc_macro2::TokenStream;
use quote::quote;
use residuum_runtime::explore::Rule;

use super::Emitter;
use super::value::number;
use crate::ir::{Condition, Expr, OpId};
use crate::lower::Shape;
use crate::lower::plan::Role;

impl Emitter<'_> {
    fn tree(&self, expr: &Expr) -> TokenStream {
        let nodes = self.nodes(expr);
        quote!(native::expr(const { #nodes }))
    }

    fn condition_tree(&self, condition: &Condition) -> TokenStream {
        let mut parts: Vec<TokenStream> = condition.terms().map(|term| self.tree(term)).collect();
        let variant = match condition {
            Condition::Equal(..) => quote!(Equal),
            Condition::Match(..) => quote!(Match),
            Condition::Rewrite(..) => quote!(Rewrite),
            Condition::Sort(_, sort) => {
                parts.push(self.sort(*sort));
                quote!(Sort)
            }
        };
        quote!(residuum_runtime::expr::Condition::#variant(#(#parts),*))
    }

    fn rule_row(&self, Rule { label, text, left, elements, rest }: &Rule) -> TokenStream {
        let (label, left) =
            (label.as_ref().map_or(quote!(None), |label| quote!(Some(#label))), self.nodes(left));
        let rest = rest.as_ref().map_or(quote!(None), |(right, conditions)| {
            let (right, conditions) =
                (self.tree(right), conditions.iter().map(|each| self.condition_tree(each)));
            quote!(Some(|| (#right, vec![#(#conditions),*])))
        });
        let elements = elements.iter().map(number);
        quote!((#label, #text, #left, &[#(#elements),*], #rest))
    }

    /// The function that gives the module's `System`.
    pub(super) fn system(&self) -> TokenStream {
        let (facts, description) = (self.facts, self.facts.module.describe_rules(&self.printer));
        let defined: Vec<OpId> = facts.signature.ops().filter(|&op| !facts.is_constructor(op)).collect();
        // The code builds the stuck terms of a declared constructor itself.
        let is_function = |op: &&OpId| {
            facts.shape(**op) == Shape::Cell
                && !facts.signature[**op].declarations.iter().any(|each| each.ctor)
        };
        let functions: Vec<_> = defined.iter().filter(is_function).map(|op| number(op.0)).collect();
        let (defined, rules) =
            (defined.iter().map(|op| number(op.0)), description.rules.iter().map(|rule| self.rule_row(rule)));
        let names = description.variables.iter().map(|variable| &*variable.name);
        let sorts = description.variables.iter().map(|variable| self.sort(variable.sort));
        quote! {
            pub fn rule_system() -> &'static explore::System {
                static TERM: explore::Tables = explore::Tables {
                    rules: &[#(#rules),*],
                    defined: &[#(#defined),*],
                    functions: &[#(#functions),*],
                    memberships: MEMBERSHIPS,
                    variables: &[#((#names, #sorts)),*],
                };
                static CACHE: LazyLock<explore::System> = LazyLock::new(|| TERM.system(&ALGEBRA));
                &CACHE
            }
        }
    }

    /// The implementation of `Rules`.
    pub(super) fn rule_dispatch(&self) -> TokenStream {
        let names: Vec<_> =
            (0..self.facts.rules.len()).map(|index| &self.names.roles[&Role::Rule(index)]).collect();
        let count = number(names.len());
        quote! {
            impl explore::Rules for Rewriter {
                fn system(&self) -> &explore::System { rule_system() }
                fn apply_rule(&self, rule: usize, term: Ref<'_>, next: &mut explore::Next<'_>) -> explore::Flow {
                    let functions: &[explore::Function; #count] = &[#(#names),*];
                    functions[rule](term, next)
                }
            }
        }
    }
}
