//! The Rust of the API. It decides nothing but layout.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::docs::{code, prose};
use super::naming::Names;
use super::surface::{Collection, Coverage, Family, Field, Form, Function, Surface, Type, Variant};
use crate::emit::rust::names::{ident, snake};
use crate::emit::rust::text::Text;
use crate::ir::{OpId, SortId};

/// A program need not use all of its specification, and the other lints judge the author's words.
const HEADER: &str = "
pub use api::*;

#[rustfmt::skip]
#[allow(dead_code, rustdoc::bare_urls, clippy::disallowed_names, clippy::enum_variant_names,
        clippy::manual_range_patterns, clippy::new_ret_no_self, clippy::new_without_default,
        clippy::self_named_constructors, clippy::should_implement_trait, clippy::too_many_arguments,
        clippy::upper_case_acronyms, clippy::wrong_self_convention)]
mod api {
    use residuum_runtime::api as rt;
    pub use residuum_runtime::{Error, Iter, Lazy, Limits};
";

pub fn module(surface: &Surface, names: &Names, comments: &BTreeMap<String, String>) -> String {
    let printer = Printer { surface, names, comments };
    let roots = surface.roots.iter().map(|op| number(op.0));
    let may_root = match surface.roots[..] {
        [] => quote!(|_| false),
        _ => quote!(|op| matches!(op, #(#roots)|*)),
    };
    let mut items = vec![quote! {
        static MODULE: rt::Module = rt::Module::new(|| super::engine::ENGINE, #may_root);
    }];
    items.extend(surface.functions.iter().map(|function| printer.function(function, None)));
    items.extend(surface.types.iter().map(|each| printer.sort(each)));
    items.extend((!surface.labels.is_empty()).then(|| printer.system()));
    items.push(printer.imports());

    let (mut text, layout) = (HEADER.to_owned(), Text::default());
    for item in items {
        let mut item_has_ended = false;
        text.push('\n');
        for line in layout.items(item).lines() {
            let is_doc = line.trim_start().starts_with("///");
            let gap = if item_has_ended && (is_doc || line.starts_with("impl")) { "\n" } else { "" };
            text.extend([gap, "    ", line, "\n"]);
            item_has_ended = !is_doc && line.ends_with(['}', ';']);
        }
    }
    text + "}\n"
}

fn number(id: u16) -> Literal {
    Literal::u16_unsuffixed(id)
}

fn documented(markdown: &str) -> TokenStream {
    let lines = markdown.lines().map(|line| format!(" {line}").trim_end().to_owned());
    quote!(#(#[doc = #lines])*)
}

struct Printer<'a> {
    surface: &'a Surface<'a>,
    names: &'a Names,
    comments: &'a BTreeMap<String, String>,
}

impl Printer<'_> {
    /// The name of a type, as the `impl` of `within` writes it.
    fn name(&self, sort: SortId, within: Option<SortId>) -> TokenStream {
        let name = &self.names.types[&sort];
        if within == Some(sort) { quote!(Self) } else { quote!(#name) }
    }

    fn is_word(&self, sort: SortId) -> bool {
        let types = &self.surface.types;
        types.binary_search_by_key(&sort, |each| each.sort).is_ok_and(|at| types[at].is_word)
    }

    /// The term of `value`, which has the type of `sort`.
    fn term(&self, value: TokenStream, sort: SortId) -> TokenStream {
        if self.is_word(sort) { quote!(#value.0.term()) } else { quote!(#value.0) }
    }

    /// The module `imports`.
    fn imports(&self) -> TokenStream {
        let (surface, names) = (self.surface, self.names);
        let views =
            surface.types.iter().filter(|each| !each.view.is_empty()).map(|each| &names.views[&each.sort]);
        let functions = surface.functions.iter().map(|function| &names.functions[&function.op]);
        let items = names.types.values().chain(views).chain(functions).map(|name| match names.alias(name) {
            Some(alias) => quote!(#name as #alias),
            None => quote!(#name),
        });
        quote! {
            /// The types and functions, to import all at once. One that would hide a name of Rust's own is
            /// renamed, as `String` is to `MaudeString`.
            #[allow(unused_imports)]
            pub mod imports { pub use super::{#(#items),*}; }
        }
    }

    /// The operator's comment, and then its declarations.
    fn operator_docs(&self, op: OpId) -> String {
        let (module, signature) = (self.surface.module, &self.surface.module.signature);
        let comment = module.origins.get(&op).and_then(|origin| origin.comment.as_deref()).map(prose);
        let declarations = signature[op].declarations.iter().map(|declaration| {
            let domain: String =
                declaration.domain.iter().flat_map(|&sort| [signature.sorts.name(sort), " "]).collect();
            code(&format!(
                "op {} : {domain}-> {}",
                signature[op].name,
                signature.sorts.name(declaration.range)
            ))
        });
        let declarations = format!("Maude: {}.", declarations.collect::<Vec<_>>().join(", "));
        comment.into_iter().chain([declarations]).collect::<Vec<_>>().join("\n\n")
    }

    fn function(&self, function: &Function, within: Option<SortId>) -> TokenStream {
        let (name, op, result) =
            (&self.names.functions[&function.op], number(function.op.0), self.name(function.result, within));
        let names = self.names.parameters(self.surface, function);
        let types: Vec<TokenStream> =
            function.parameters.iter().map(|&sort| self.name(sort, within)).collect();
        let terms =
            names.iter().zip(&function.parameters).map(|(name, &sort)| self.term(quote!(#name.into()), sort));
        let (parameters, arguments) = (quote!(#(#names: impl Into<#types>),*), quote!([#(#terms),*]));
        let docs = documented(&self.operator_docs(function.op));
        let (parameters, output, body) = match function.form {
            Form::Build if names.is_empty() => (parameters, quote!(Self), quote!(Self::TYPE.constant(#op))),
            Form::Build => (parameters, quote!(Self), quote!(Self::TYPE.construct(#op, #arguments))),
            Form::Call => {
                (parameters, quote!(rt::Result<#result>), quote!(#result::TYPE.call(#op, #arguments)))
            }
            Form::Test => (
                parameters,
                quote!(rt::Result<bool>),
                quote!(#result::TYPE.call(#op, #arguments)?.try_into()),
            ),
            Form::Join => {
                let (part, term) = (&types[0], self.term(quote!(part.into()), function.parameters[0]));
                (
                    quote!(parts: impl IntoIterator<Item = impl Into<#part>>),
                    quote!(rt::Result<Self>),
                    quote!(Self::TYPE.join(#op, parts.into_iter().map(|part| #term))),
                )
            }
        };
        quote!(#docs pub fn #name(#parameters) -> #output { #body })
    }

    fn sort(&self, of: &Type) -> TokenStream {
        let (sorts, name, id) =
            (&self.surface.module.signature.sorts, &self.names.types[&of.sort], number(of.sort.0));
        let what = if sorts.is_kind(of.sort) { "any sort of the Maude kind" } else { "the Maude sort" };
        let comment =
            self.comments.get(sorts.name(of.sort)).map(|comment| prose(comment) + "\n\n").unwrap_or_default();
        let docs = documented(&format!("{comment}A normal form of {what} {}.", code(sorts.name(of.sort))));
        let greater = of.greater.iter().map(|sort| &self.names.types[sort]);
        let greater = (!of.greater.is_empty()).then(|| quote!(rt::subsort!(#name, #(#greater),*);));
        let scalars = of.scalars.iter().map(|&(family, coverage)| match coverage {
            Coverage::All => ident(&snake(&format!("all {family:?}s"))),
            Coverage::Naturals => ident("all_naturals"),
            Coverage::Some => ident(&snake(&format!("some {family:?}s"))),
        });

        let mut methods: Vec<TokenStream> =
            of.constructors.iter().map(|function| self.function(function, Some(of.sort))).collect();
        let mut rest = TokenStream::new();
        if !of.view.is_empty() {
            let (method, definition) = self.view(of);
            methods.push(method);
            rest.extend(definition);
        }
        if let Some((op, element)) = of.elements {
            let joined_by = code(&self.surface.module.signature[op].name);
            let docs = documented(&format!("The elements that {joined_by} joins: none, one or more."));
            let (op, element) = (number(op.0), &self.names.types[&element]);
            methods.push(quote! {
                #docs pub fn iter(&self) -> Iter<'_, #element> { #element::TYPE.elements(&self.0, #op) }
            });
            rest.extend(quote! {
                impl<'a> IntoIterator for &'a #name {
                    type Item = #element;
                    type IntoIter = Iter<'a, #element>;
                    fn into_iter(self) -> Self::IntoIter { self.iter() }
                }
            });
            let is_taken = |function: &Function| {
                ["get", "insert"].iter().any(|own| self.names.functions[&function.op] == own)
            };
            rest.extend(of.collection.iter().map(|collection| match collection {
                Collection::Map { key, value, entry, insert } if !of.constructors.iter().any(is_taken) => {
                    let (types, ids) = (
                        [key, value].map(|sort| &self.names.types[sort]),
                        [entry, insert].map(|op| number(op.0)),
                    );
                    quote!(rt::map!(#name, #(#types),*, #op, #(#ids),*);)
                }
                _ => quote!(rt::collection!(#name, #element, #op);),
            }));
        }
        let methods = (!methods.is_empty()).then(|| quote!(impl #name { #(#methods)* }));
        let (copy, held) = if of.is_word { (quote!(Copy,), quote!(Word)) } else { (quote!(), quote!(Term)) };
        quote! {
            #docs
            #[derive(Clone, #copy PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub struct #name(rt::#held);
            rt::value!(#name, MODULE, #id);
            #greater
            #(rt::literals!(#name, #scalars);)*
            #methods
            #rest
        }
    }

    /// The module `system`.
    fn system(&self) -> TokenStream {
        let (labels, names) = (&self.surface.labels, &self.names.labels);
        let quoted = |rule: &String| format!("Maude: {}", code(rule));
        let docs = labels
            .values()
            .map(|rules| documented(&rules.iter().map(quoted).collect::<Vec<_>>().join("\n\n")));
        let texts =
            labels.keys().map(|label| label.as_ref().map_or(quote!(None), |text| quote!(Some(#text))));
        let states = self.surface.states.iter().map(|sort| &self.names.types[sort]);
        quote! {
            /// The rules. With [`State`](system::State) in scope, a value has successors, and can be
            /// rewritten and searched from.
            pub mod system {
                use residuum_runtime::api as rt;
                pub use residuum_runtime::{Path, State};

                /// The label of a rule.
                #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
                pub enum Label { #(#docs #names,)* }

                static SYSTEM: rt::System<Label> =
                    rt::System::new(|| &super::super::engine::Rewriter, &[#((Label::#names, #texts)),*]);
                rt::label!(Label, SYSTEM);
                #(rt::state!(super::#states, Label, SYSTEM);)*
            }
        }
    }

    /// The method `view`, and its enum.
    fn view(&self, of: &Type) -> (TokenStream, TokenStream) {
        let (signature, view) = (&self.surface.module.signature, &self.names.views[&of.sort]);
        let (mut variants, mut arms) = (Vec::new(), Vec::new());
        let mut borrows = false;
        for (variant, name) in of.view.iter().zip(&self.names.variants[&of.sort]) {
            let (docs, root, fields) = match variant {
                Variant::Literal(family, sort) => {
                    let (root, sort) = (ident(&format!("{family:?}")), &self.names.types[sort]);
                    let docs = if *family == Family::Qid { "A quoted identifier." } else { "A literal." };
                    (
                        docs.to_owned(),
                        quote!(rt::Root::#root),
                        vec![(quote!(#sort), quote!(#sort(self.0.clone())))],
                    )
                }
                Variant::Operator(op, fields) => {
                    borrows |= signature[*op].axioms.assoc && !fields[0].is_lazy;
                    let fields =
                        fields.iter().enumerate().map(|(position, field)| self.field(*op, position, field));
                    let id = number(op.0);
                    (self.operator_docs(*op), quote!(rt::Root::Operator(#id)), fields.collect())
                }
                Variant::Stuck => (
                    "A part of a value that has none of these constructors at its root.".to_owned(),
                    quote!(_),
                    Vec::new(),
                ),
            };
            let (docs, (types, values)): (_, (Vec<_>, Vec<_>)) =
                (documented(&docs), fields.into_iter().unzip());
            variants.push(with_fields(quote!(#docs #name), &types));
            // No value has another root than its variants'.
            let root = if variants.len() == of.view.len() { quote!(_) } else { root };
            arms.push((root, with_fields(quote!(#view::#name), &values)));
        }
        let (roots, values): (Vec<_>, Vec<_>) = arms.into_iter().unzip();
        let term = self.term(quote!(self), of.sort);
        let body = match &values[..] {
            [only] => only.clone(),
            _ => quote!(match rt::Root::of(&#term) { #(#roots => #values,)* }),
        };
        let (declared, elided) = if borrows { (quote!(<'a>), quote!(<'_>)) } else { Default::default() };
        let docs = documented(&format!("What [`{}::view`] shows.", self.names.types[&of.sort]));
        (
            quote! {
                /// Its constructor and that one's arguments, to `match` on.
                pub fn view(&self) -> #view #elided { #body }
            },
            quote!(#docs #[derive(Clone, Debug)] pub enum #view #declared { #(#variants,)* }),
        )
    }

    /// The type of a variant's field, and its value.
    fn field(&self, op: OpId, position: usize, field: &Field) -> (TokenStream, TokenStream) {
        let name = &self.names.types[&field.sort];
        let (id, position) = (number(op.0), Literal::usize_unsuffixed(position));
        match (self.surface.module.signature[op].axioms.assoc, field.is_lazy) {
            (false, false) => (quote!(#name), quote!(#name::TYPE.argument(&self.0, #position))),
            (false, true) => (quote!(Lazy<#name>), quote!(#name::TYPE.lazy_argument(&self.0, #position))),
            (true, false) => (quote!(Iter<'a, #name>), quote!(#name::TYPE.elements(&self.0, #id))),
            (true, true) => {
                (quote!(std::vec::Vec<Lazy<#name>>), quote!(#name::TYPE.lazy_elements(&self.0, #id)))
            }
        }
    }
}

fn with_fields(variant: TokenStream, fields: &[TokenStream]) -> TokenStream {
    if fields.is_empty() { variant } else { quote!(#variant(#(#fields),*)) }
}
