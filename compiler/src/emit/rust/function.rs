//! The frame of a function: its signature, its loop, and the group that it may belong to.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::Emitter;
use super::names::{camel, fresh, ident, snake};
use super::statement::Place;
use super::value::number;
use crate::lower::plan::{Context, Exit, Function, Hold, Local, Memory, Recursion, Role, Search, Statement};

/// A larger group is not made into one function, since LLVM would take minutes over it.
const MAX_INLINED_TURNS: usize = 64;

/// Prints the body of one function.
pub(super) struct Writer<'w, 'p> {
    pub emitter: &'w Emitter<'p>,
    pub function: &'p Function,
    names: BTreeMap<Local, String>,
    /// The locals in scope, in the order in which they were named.
    visible: Vec<Local>,
    /// The borrowed locals that the present commit owns.
    pub acquired: BTreeSet<Local>,
    /// Whether a search must be left to start the function's loop again.
    pub needs_label: bool,
    /// The carried locals that a turn of the loop changes.
    pub assigned: BTreeSet<Local>,
    /// The locals that the printed code reads.
    pub mentioned: BTreeSet<Local>,
}

impl Writer<'_, '_> {
    /// Names `local` where it is bound. One that is bound again keeps its name.
    pub fn bind(&mut self, local: Local) -> Ident {
        if !self.names.contains_key(&local) {
            let is_taken = |name: &str| {
                self.emitter.names.functions.has(name) || self.names.values().any(|other| other == name)
            };
            let hint = snake(&self.function[local].hint);
            self.names.insert(
                local,
                fresh(
                    if hint == "bool" { "holds" } else { hint.strip_prefix("nz_").unwrap_or(&hint) },
                    is_taken,
                ),
            );
            self.visible.push(local);
        }
        ident(&self.names[&local])
    }

    /// A pattern for a local that may be unread.
    pub fn bind_or_ignore(&mut self, local: &Option<Local>) -> TokenStream {
        local.map(|local| self.bind(local)).map_or(quote!(_), |name| quote!(#name))
    }

    pub fn name(&mut self, local: Local) -> Ident {
        self.mentioned.insert(local);
        ident(&self.names[&local])
    }

    pub fn is_owned(&self, local: Local) -> bool {
        self.function[local].hold == Hold::Owned || self.acquired.contains(&local)
    }

    /// The function's loop, between the opening and the closing of its context.
    fn in_context(&mut self, turns: TokenStream) -> TokenStream {
        match (self.function.context, &self.function.closing) {
            (Some(Context::Spine), _) => {
                quote!(let mut spine = Spine::default(); let last = #turns; spine.finish(last))
            }
            (Some(Context::Count(op)), _) => {
                let whole = self.emitter.wrap(op, Some(quote!(counted)), quote!(last));
                quote!(let mut counted = 0; let last = #turns; #whole)
            }
            (Some(Context::Gathered(_, gathered)), Some((last, whole))) => {
                let (gathered, last, whole) = (self.name(gathered), self.bind(*last), self.value(whole));
                quote!(let mut #gathered = NOTHING.term(); let #last = #turns; #whole)
            }
            _ => turns,
        }
    }

    /// `body`, behind a look at the results that the function remembers.
    fn remembering(&mut self, body: TokenStream) -> TokenStream {
        let Some(memory) = &self.function.memory else { return body };
        let parameters: Vec<Ident> = self.function.parameters.iter().map(|&local| self.name(local)).collect();
        match memory {
            Memory::Memo => quote! {
                thread_local!(static MEMO: Memo = Memo::default());
                Memo::get(&MEMO, &[#(#parameters),*], || { #body })
            },
            Memory::Table(len, runs) => {
                let [first, last] = [0, 1].map(|end| runs.iter().map(move |run| run[end]));
                let [first, last] = [first, last].map(|ends| ends.map(|end| self.emitter.immediate(end)));
                let len = number(len);
                quote! {
                    static RESULTS: Table<#len> = Table::new();
                    let place = [#(#parameters.among(#first, #last)),*];
                    RESULTS.get(place, move || { #body })
                }
            }
        }
    }

    /// Runs `inside`, and frees the names that it binds.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let (visible, acquired) = (self.visible.len(), self.acquired.clone());
        let result = inside(self);
        for local in self.visible.split_off(visible) {
            self.names.remove(&local);
        }
        self.acquired = acquired;
        result
    }
}

fn loops(function: &Function) -> bool {
    let mut loops = false;
    function
        .walk(|statement| loops |= matches!(statement, Statement::Exit(Exit::Repeat(_) | Exit::Lower(_))));
    loops
}

fn borrowed(function: &Function) -> usize {
    function.parameters.iter().filter(|&&parameter| function[parameter].hold == Hold::Borrowed).count()
}

fn types(function: &Function, lifetime: &TokenStream) -> Vec<TokenStream> {
    let of = |&parameter: &Local| {
        if function[parameter].hold == Hold::Owned { quote!(Term) } else { quote!(Ref<#lifetime>) }
    };
    function.parameters.iter().map(of).collect()
}

impl<'p> Emitter<'p> {
    /// The text for each of `roles`. A group's loop stands before its first member.
    pub(super) fn functions(&self, roles: &[Role]) -> Vec<String> {
        let text = |&role: &Role| {
            let function = &self.program.functions[&role];
            let group = function.group.filter(|&group| self.program.groups[group][0] == role);
            let items =
                group.map(|group| self.group(group)).into_iter().chain([self.function(role, function)]);
            items.map(|item| self.text.items(item)).collect::<Vec<_>>().join("\n")
        };
        roles.iter().map(text).collect()
    }

    pub(super) fn variant(&self, group: usize, role: Option<Role>) -> TokenStream {
        let group = format_ident!("Group{group}");
        let name = role.map_or(ident("Return"), |role| {
            let members = &self.program.groups
                [self.program.functions[&role].group.expect("only members have variants")];
            let name = |role: &Role| camel(&self.names.roles[role].to_string());
            let earlier =
                members.iter().take_while(|&&other| other != role).filter(|other| name(other) == name(&role));
            format_ident!("{}{}", name(&role), "Again".repeat(earlier.count()))
        });
        quote!(#group::#name)
    }

    fn group_borrows(&self, group: usize) -> bool {
        self.program.groups[group].iter().any(|role| borrowed(&self.program.functions[role]) > 0)
    }

    fn group(&self, group: usize) -> TokenStream {
        let (name, run) = (format_ident!("Group{group}"), format_ident!("run_group_{group}"));
        let (declared, elided) =
            if self.group_borrows(group) { (quote!(<'a>), quote!(<'_>)) } else { Default::default() };
        let (mut variants, mut arms) = (Vec::new(), Vec::new());
        for &role in &self.program.groups[group] {
            let (path, turn) = (self.variant(group, Some(role)), &self.names.turns[&role]);
            let variant = path.clone().into_iter().last();
            let types = types(&self.program.functions[&role], &quote!('a));
            let fields: Vec<Ident> = (0..types.len()).map(|index| format_ident!("x{index}")).collect();
            variants.push(quote!(#variant(#(#types),*)));
            arms.push(quote!(#path(#(#fields),*) => #turn(#(#fields),*)));
        }
        let comment = self.text.comment(
            "Functions that end by calling each other. Each says what comes next, so they take no stack.",
        );
        quote! {
            #comment
            pub enum #name #declared { Return(Term), #(#variants),* }
            pub fn #run(mut next: #name #elided) -> Term {
                loop {
                    next = match next { #name::Return(term) => return term, #(#arms),* };
                }
            }
        }
    }

    fn heading(&self, role: Role) -> String {
        let sorts = &self.facts.signature.sorts;
        match role {
            Role::Operator(op) => {
                let comment = self
                    .facts
                    .module
                    .origins
                    .get(&op)
                    .filter(|origin| !origin.prelude)
                    .and_then(|origin| origin.comment.clone());
                comment.into_iter().chain([self.declaration(op)]).collect::<Vec<_>>().join("\n")
            }
            Role::Strays(kind) => {
                format!("The equations that may apply to any term of the kind {}.", sorts.name(kind))
            }
            Role::Memberships(kind) => format!("The memberships of the kind {}.", sorts.name(kind)),
            Role::Rule(_) => self.quotation(role, 0),
        }
    }

    fn function(&self, role: Role, function: &'p Function) -> TokenStream {
        let (names, visible, acquired, assigned, mentioned) = Default::default();
        let mut writer = Writer {
            emitter: self,
            function,
            names,
            visible,
            acquired,
            needs_label: false,
            assigned,
            mentioned,
        };
        let carried: Vec<Ident> = function.carried().into_iter().map(|local| writer.bind(local)).collect();
        let parameters = &carried[..function.parameters.len()];
        let loops = loops(function);
        let body = writer.block(&function.body, if loops { Place::LoopEnd } else { Place::FunctionEnd });

        let enter = function.recursion.map(|_| {
            let op = match role {
                Role::Operator(op) => self.op(op).to_token_stream(),
                Role::Strays(_) | Role::Memberships(_) | Role::Rule(_) => {
                    let term = writer.name(function.parameters[0]);
                    quote!(#term.op())
                }
            };
            quote!(limits::enter(#op);)
        });
        let label = writer.needs_label.then(|| quote!('again:));
        let body = if loops {
            writer.in_context(quote!(#label loop { #enter #body }))
        } else {
            quote!(#enter #body)
        };
        let body = writer.remembering(body);

        let pattern = |(local, name): (&Local, &Ident)| {
            let name = if writer.mentioned.contains(local) { name.clone() } else { format_ident!("_{name}") };
            if writer.assigned.contains(local) { quote!(mut #name) } else { quote!(#name) }
        };
        let patterns: Vec<TokenStream> = function.parameters.iter().zip(parameters).map(pattern).collect();
        let (comment, name) = (self.text.comment(self.heading(role)), &self.names.roles[&role]);
        let (named, elided) = (types(function, &quote!('a)), types(function, &quote!('_)));
        // A loop may give one parameter a part of another.
        let shares_lifetime = borrowed(function) > 1 && (loops || function.group.is_some());
        let (generics, types) = if shares_lifetime { (quote!(<'a>), &named) } else { (quote!(), &elided) };
        // rustc's inliner misses some cycles of calls, and then fails with error E0391.
        let apart = (function.recursion == Some(Recursion::Mutual)).then(|| quote!(#[inline(never)]));
        if matches!(role, Role::Rule(_)) {
            let mut has_step = false;
            function.walk(|statement| {
                has_step |=
                    matches!(statement, Statement::Step(..) | Statement::For(Search::Reachable(..), _))
            });
            let next = if has_step { quote!(next) } else { quote!(_) };
            return quote!(#comment pub fn #name(#(#patterns: #types),*, #next: &mut Next<'_>) -> Flow { #body Flow::Continue(()) });
        }
        let Some(group) = function.group else {
            let result = (!matches!(role, Role::Memberships(_))).then(|| quote!(-> Term));
            // The prelude's equations on built-ins apply only to stuck terms.
            let is_rare = matches!(role, Role::Operator(op) if self.facts.is_as_in_prelude(op));
            let cold = is_rare.then(|| quote!(#[cold]));
            return quote!(#comment #cold #apart pub fn #name #generics(#(#patterns: #types),*) #result { #body });
        };
        let (run, next, turn) =
            (format_ident!("run_group_{group}"), format_ident!("Group{group}"), &self.names.turns[&role]);
        let variant = self.variant(group, Some(role));
        let lifetime = self.group_borrows(group).then(|| match borrowed(function) {
            0 => quote!(<'static>),
            1 => quote!(<'_>),
            _ => quote!(<'a>),
        });
        let is_small = self.program.groups[group].len() <= MAX_INLINED_TURNS;
        let inline = if is_small { quote!(always) } else { quote!(never) };
        quote! {
            #comment
            #apart
            pub fn #name(#(#parameters: #elided),*) -> Term { #run(#variant(#(#parameters),*)) }
            #[inline(#inline)]
            pub fn #turn #generics(#(#patterns: #types),*) -> #next #lifetime { #body }
        }
    }
}
