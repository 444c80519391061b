//! Statements, tests and searches.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::builtins::Helper;
use super::function::Writer;
use super::text::{Nest, expression};
use super::value::number;
use crate::lower::plan::{
    Argument, Check, Exit, Head, Local, Lookup, Operand, Search, Sketch, Statement, Test,
};

/// Where a block stands, which decides how an exit at its end is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    /// Its value is the function's.
    FunctionEnd,
    /// It is the body of the function's loop.
    LoopEnd,
    /// More may follow it.
    Inside,
    /// It is within a search.
    InSearch,
    /// Its value is that of an `if` expression.
    Arm,
}

impl Place {
    fn inner(self) -> Self {
        if self == Self::InSearch { self } else { Self::Inside }
    }
}

/// Whether `test` gives a name to something.
fn binds(test: &Test) -> bool {
    match test {
        Test::Check(..) => false,
        Test::Head(_, _, names) | Test::General { accepted: names, .. } => names.iter().any(Option::is_some),
        Test::Builtin(..) => true,
    }
}

impl Writer<'_, '_> {
    pub fn block(&mut self, block: &[Statement], place: Place) -> TokenStream {
        self.scoped(|this| block.iter().map(|statement| this.statement(statement, place)).collect())
    }

    fn statement(&mut self, statement: &Statement, place: Place) -> TokenStream {
        match statement {
            Statement::Let(local, value) => {
                let (value, name) = (self.value(value), self.bind(*local));
                quote!(let #name = #value;)
            }
            Statement::If(tests, block) => self.scoped(|this| {
                // Before edition 2024, a `let` needs an `if` of its own.
                let mut conditions = Vec::new();
                for group in tests.chunk_by(|a, b| !binds(a) && !binds(b)) {
                    let tests = group.iter().map(|test| this.test(test, group.len() > 1));
                    conditions.push(quote!(#(#tests)&&*));
                }
                let block = this.block(block, place.inner());
                conditions.iter().rfold(block, |block, condition| quote!(if #condition { #block }))
            }),
            Statement::For(search, block) => self.scoped(|this| this.search(search, block, place)),
            Statement::Step(sketch) => self.emitter.text.step(self.draft(sketch)),
            Statement::Cases(block) => {
                let block = self.block(block, Place::Inside);
                quote!('cases: { #block })
            }
            Statement::Quote(role, index) => self.emitter.text.comment(self.emitter.quotation(*role, *index)),
            Statement::Rare => quote!(cold_path();),
            Statement::Commit(block) => self.block(block, place),
            Statement::Own(local) => {
                let name = self.name(*local);
                self.acquired.insert(*local);
                quote!(let #name = #name.to_term();)
            }
            Statement::Open { subject, slot, fields } => {
                let subject = self.name(*subject);
                self.acquired.extend(fields.iter().flatten());
                let fields: Vec<TokenStream> =
                    fields.iter().map(|field| self.bind_or_ignore(field)).collect();
                match slot.map(|slot| self.bind(slot)) {
                    Some(slot) => quote!(let (#slot, [#(#fields),*]) = #subject.open();),
                    None => quote!(let [#(#fields),*] = #subject.into_fields();),
                }
            }
            Statement::Drop(local) => {
                let name = self.name(*local);
                quote!(drop(#name);)
            }
            Statement::Push(cell, position) => {
                let (cell, position) = (self.value(cell), number(*position));
                quote!(spine.push(#cell, #position);)
            }
            Statement::Count(count) => {
                let count = self.offset(*count);
                quote!(counted += #count;)
            }
            Statement::Exit(exit) => self.exit(exit, place),
        }
    }

    /// The inside of `draft!`.
    fn draft(&mut self, sketch: &Sketch) -> Nest {
        let leaf = |text: String| Nest(text, Vec::new());
        match sketch {
            Sketch::Term(Operand::Local(local)) => leaf(self.name(*local).to_string()),
            Sketch::Term(operand) => {
                let term = self.show(*operand);
                let is_simple =
                    matches!(operand, Operand::Ground(_)) || term.clone().into_iter().count() == 1;
                let term = expression(term);
                leaf(if is_simple { term } else { format!("{{ {term} }}") })
            }
            Sketch::Without(op, multiset, positions) => {
                let (op, multiset) = (self.emitter.op(*op), self.name(*multiset));
                let positions: Vec<String> = positions.iter().map(|&at| self.name(at).to_string()).collect();
                leaf(format!("without({op}, {multiset}, [{}])", positions.join(", ")))
            }
            Sketch::Slice(op, list, ends) => {
                let [from, to] = ends.map(|end| expression(self.offset(end)));
                leaf(format!("slice({}, {}, {from}, {to})", self.emitter.op(*op), self.name(*list)))
            }
            Sketch::Apply(op, parts) => {
                Nest(self.emitter.op(*op).to_string(), parts.iter().map(|part| self.draft(part)).collect())
            }
        }
    }

    fn exit(&mut self, exit: &Exit, place: Place) -> TokenStream {
        let again = match place {
            Place::LoopEnd => quote!(),
            Place::InSearch => quote!(continue 'again;),
            _ => quote!(continue;),
        };
        let value = match exit {
            Exit::Return(result) if place == Place::Arm => return self.argument(result),
            Exit::Return(result) => {
                let result = self.argument(result);
                match (self.function.context, self.function.group) {
                    (Some(_), _) => {
                        self.needs_label |= place == Place::InSearch;
                        let label = (place == Place::InSearch).then(|| quote!('again));
                        return quote!(break #label #result;);
                    }
                    (_, Some(group)) => {
                        let variant = self.emitter.variant(group, None);
                        quote!(#variant(#result))
                    }
                    _ => result,
                }
            }
            Exit::Jump(callee, arguments) => {
                let variant =
                    self.emitter.variant(self.function.group.expect("only a member jumps"), Some(*callee));
                let arguments = self.arguments(arguments);
                quote!(#variant(#(#arguments),*))
            }
            Exit::Accept(arguments) => {
                let arguments = self.arguments(arguments);
                if arguments.is_empty() { quote!(Some(())) } else { quote!(Some([#(#arguments),*])) }
            }
            Exit::Repeat(arguments) => {
                self.needs_label |= place == Place::InSearch;
                let assignment = self.assignment(arguments);
                return quote!(#assignment #again);
            }
            Exit::Lower(sort) => {
                self.needs_label |= place == Place::InSearch;
                let (term, sort) = (self.name(self.function.parameters[0]), self.emitter.sort(*sort));
                return quote!(native::lower(#term, #sort); #again);
            }
            Exit::Stepped => return quote!(break 'cases;),
            Exit::Classified => quote!(),
        };
        if place == Place::FunctionEnd { value } else { quote!(return #value;) }
    }

    /// Sets the carried locals that change.
    fn assignment(&mut self, arguments: &[Argument]) -> TokenStream {
        let changes = self
            .function
            .carried()
            .into_iter()
            .zip(arguments)
            .filter(|(local, argument)| argument.local() != Some(*local));
        let (locals, values): (Vec<Local>, Vec<TokenStream>) =
            changes.map(|(local, argument)| (local, self.argument(argument))).unzip();
        self.assigned.extend(&locals);
        match &locals.into_iter().map(|local| self.name(local)).collect::<Vec<_>>()[..] {
            [] => quote!(),
            [name] => quote!(#name = #(#values)*;),
            names => quote!((#(#names),*) = (#(#values),*);),
        }
    }

    fn test(&mut self, test: &Test, is_one_of_several: bool) -> TokenStream {
        match test {
            Test::Check(subject, check @ Check::Either(_)) if is_one_of_several => {
                let check = self.check(*subject, check);
                quote!((#check))
            }
            Test::Check(subject, check) => self.check(*subject, check),
            Test::Head(subject, head, parts) => {
                let (name, lent, symbol) =
                    (self.name(*subject), self.lend(Operand::Local(*subject)), self.emitter.op(head.op()));
                let attempt = match *head {
                    Head::Exact(_) => quote!(#name.as_cell(#symbol)),
                    Head::Cell(_) => quote!(#name.as_any(#symbol)),
                    Head::Chain(_) => quote!(#symbol.argument(#lent)),
                    Head::Strip(op, count) => {
                        let count = number(count);
                        self.emitter.in_runtime("strip", op, quote!(#count, #lent))
                    }
                    Head::Successor(_, count) => {
                        let (predecessor, count) = (self.emitter.helper(Helper::Predecessor), number(count));
                        let term = self.show(Operand::Local(*subject));
                        quote!(#predecessor(#term, #count))
                    }
                };
                let names: Vec<TokenStream> = parts.iter().map(|part| self.bind_or_ignore(part)).collect();
                match head.has_fields() {
                    _ if !binds(test) => quote!(#attempt.is_some()),
                    true => quote!(let Some([#(#names),*]) = #attempt),
                    false => quote!(let Some(#(#names)*) = #attempt),
                }
            }
            Test::Builtin(op, arguments, result) => {
                let arguments: Vec<TokenStream> =
                    arguments.iter().map(|&argument| self.lend(argument.into())).collect();
                let (op, result) = (self.emitter.op_id(*op), self.bind(*result));
                quote!(let Some(#result) = native::builtin(ENGINE, #op, &[#(#arguments),*]))
            }
            Test::General { pattern, subject, given, found, block, accepted } => {
                let (pattern, problem) = self.general(*pattern, *subject, given);
                let accept = self.scoped(|this| {
                    let found: Vec<TokenStream> =
                        found.iter().map(|local| this.bind_or_ignore(local)).collect();
                    // A block whose tests are all sure to fail says nothing else of the type.
                    let count = proc_macro2::Literal::usize_unsuffixed(accepted.len());
                    let values = if accepted.is_empty() { quote!(()) } else { quote!([Term; #count]) };
                    let (reject, block) = (
                        (!Statement::ends(block)).then(|| quote!(None::<#values>)),
                        this.block(block, Place::FunctionEnd),
                    );
                    quote!(|[#(#found),*]| { #block #reject })
                });
                let attempt = quote!(#pattern.find(#problem, #accept));
                let names: Vec<TokenStream> =
                    accepted.iter().map(|local| self.bind_or_ignore(local)).collect();
                if binds(test) {
                    quote!(let Some([#(#names),*]) = #attempt)
                } else {
                    quote!(#attempt.is_some())
                }
            }
        }
    }

    /// A pattern for the general matcher, and the first arguments of a search with it.
    fn general(&mut self, pattern: usize, subject: Local, given: &[Operand]) -> (TokenStream, TokenStream) {
        self.emitter.used.borrow_mut().patterns.insert((pattern, given.len()));
        let (pattern, subject) = (format_ident!("pattern_{pattern}"), self.lend(subject.into()));
        let given = given.iter().map(|&operand| self.lend(operand));
        (quote!(#pattern()), quote!(ENGINE, #subject, &[#(#given),*]))
    }

    fn check(&mut self, subject: Local, check: &Check) -> TokenStream {
        let (name, lent, emitter) = (self.name(subject), self.lend(subject.into()), self.emitter);
        match check {
            Check::Equals(Operand::Immediate(immediate)) => {
                let constant = emitter.immediate(*immediate);
                quote!(#name.is(#constant))
            }
            Check::Equals(other) => {
                let other = self.lend(*other);
                quote!(#lent == #other)
            }
            Check::Sort(sort) => emitter.sort_test(*sort, &self.show(subject.into())),
            Check::Root(op) => {
                let op = emitter.op_id(*op);
                quote!(#name.op() == #op)
            }
            Check::Above(sort) => {
                let sort = emitter.sort(*sort);
                quote!(native::is_above(ENGINE, #lent, #sort))
            }
            Check::Size(op, size) | Check::Larger(op, size) => {
                let (bags, size) = (emitter.op(*op), number(*size));
                if matches!(check, Check::Size(..)) {
                    quote!(#bags.len(#lent) == #size)
                } else {
                    quote!(#bags.len(#lent) > #size)
                }
            }
            Check::RestSort(op, removed, sort) => {
                let (bags, removed) =
                    (emitter.op(*op), removed.iter().map(|&element| self.lend(element.into())));
                emitter.is_below(quote!(#bags.sort_without(#lent, &[#(#removed),*])), *sort)
            }
            Check::SliceSort(op, from, to, sort) => {
                let (lists, from, to) = (emitter.op(*op), self.offset(*from), self.offset(*to));
                emitter.is_below(quote!(#lists.slice_sort(#lent, #from..#to)), *sort)
            }
            Check::Exactly(value) | Check::AtLeast(value) => {
                let value = number(*value);
                if matches!(check, Check::Exactly(_)) {
                    quote!(#name == #value)
                } else {
                    quote!(#name >= #value)
                }
            }
            Check::Not(inner) => match (self.check(subject, inner), &**inner) {
                (check, Check::Sort(_) | Check::Equals(Operand::Immediate(_))) => quote!(!#check),
                (_, Check::Equals(other)) => {
                    let other = self.lend(*other);
                    quote!(#lent != #other)
                }
                (_, Check::Root(op)) => {
                    let op = emitter.op_id(*op);
                    quote!(#name.op() != #op)
                }
                (check, _) => quote!(!(#check)),
            },
            Check::Either(checks) => {
                let checks = checks.iter().map(|check| self.check(subject, check));
                quote!(#(#checks)||*)
            }
        }
    }

    /// A pattern for `index`, and the block in which it is bound.
    fn with_index(&mut self, index: Local, block: &[Statement], place: Place) -> (TokenStream, TokenStream) {
        let (name, block) = (self.bind(index), self.block(block, place));
        (if self.mentioned.contains(&index) { quote!(#name) } else { quote!(_) }, block)
    }

    fn search(&mut self, search: &Search, block: &[Statement], place: Place) -> TokenStream {
        let (op, subject, lookup, times, taken, found) = match search {
            Search::Elements { op, subject, lookup, times, taken, found } => {
                (op, subject, lookup, times, taken, found)
            }
            Search::Matches { pattern, subject, given, found } => {
                let (pattern, problem) = self.general(*pattern, *subject, given);
                let found: Vec<TokenStream> = found.iter().map(|local| self.bind_or_ignore(local)).collect();
                let block = self.block(block, Place::InSearch);
                return quote!(#pattern.each(#problem, |[#(#found),*]| { #block Flow::Continue(()) })?;);
            }
            Search::Reachable(reached, subject) => {
                let subject = self.lend(Operand::Local(*subject));
                let (reached, block) = self.with_index(*reached, block, Place::InSearch);
                return quote!(for #reached in next.reachable(#subject) { #block });
            }
            Search::Indices(index, from, to) => {
                let (from, to) = (self.offset(*from), self.offset(to.plus(1)));
                let (index, block) = self.with_index(*index, block, Place::InSearch);
                return quote!(for #index in #from..#to { #block });
            }
            Search::After { found, items, window } => {
                let ([items, sublist], [from, to]) =
                    (items.map(|items| self.name(items)), window.map(|end| self.offset(end)));
                let (index, block) = self.with_index(*found, block, place.inner());
                return quote!(if let Some(#index) = #items.after(#from..#to, #sublist) { #block });
            }
        };
        let (bags, subject) = (self.emitter.op(*op), self.lend(Operand::Local(*subject)));
        let candidates = match lookup {
            Lookup::Find(wanted) => {
                let wanted = self.lend(*wanted);
                quote!(find(#subject, #wanted))
            }
            Lookup::Prefix(root, prefix) => {
                let (root, keys) = (self.emitter.op(*root), prefix.iter().map(|&key| self.lend(key)));
                if prefix.is_empty() {
                    quote!(with_root(#subject, #root))
                } else {
                    quote!(with_prefix(#subject, #root, [#(#keys),*]))
                }
            }
            Lookup::Repeated => quote!(repeated(#subject)),
            Lookup::All => quote!(elements(#subject)),
        };
        let (times, taken) = (number(*times), taken.iter().map(|&position| self.name(position)));
        let choices = quote!(#bags.#candidates.choose(#times, [#(#taken),*]));
        let [element, position] = [0, 1].map(|index| self.bind_or_ignore(&found[index]));
        if Statement::ends(block) || matches!(lookup, Lookup::Find(_)) {
            let block = self.block(block, place.inner());
            quote!(if let Some((#element, #position)) = #choices.next() { #block })
        } else {
            let block = self.block(block, Place::InSearch);
            quote!(for (#element, #position) in #choices { #block })
        }
    }
}
