//! Values and their arguments, as Rust expressions.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::builtins::Helper;
use super::function::Writer;
use super::statement::Place;
use crate::lower::Shape;
use crate::lower::plan::{Argument, Immediate, Iteration, Offset, Operand, Operation, Value};

/// An integer literal without a suffix.
pub(super) fn number(value: impl ToString) -> Literal {
    value.to_string().parse().expect("an integer is a Rust literal")
}

impl Writer<'_, '_> {
    /// `operand` as a `Ref`.
    pub fn lend(&mut self, operand: Operand) -> TokenStream {
        match operand {
            Operand::Local(local) => {
                let name = self.name(local);
                if self.is_owned(local) { quote!(#name.by_ref()) } else { quote!(#name) }
            }
            Operand::Immediate(immediate) => {
                let constant = self.emitter.immediate(immediate);
                quote!(#constant.by_ref())
            }
            Operand::Ground(index) => {
                let ground = self.emitter.ground_name(index);
                quote!(#ground())
            }
        }
    }

    /// `operand` for a function that takes an `impl AsTerm`.
    pub fn show(&mut self, operand: Operand) -> TokenStream {
        match operand {
            Operand::Local(local) if self.is_owned(local) => {
                let name = self.name(local);
                quote!(&#name)
            }
            Operand::Immediate(Immediate::Integer(value)) => number(value).into_token_stream(),
            Operand::Immediate(immediate) => self.emitter.immediate(immediate),
            _ => self.lend(operand),
        }
    }

    pub fn argument(&mut self, argument: &Argument) -> TokenStream {
        match *argument {
            Argument::Borrow(operand) => self.lend(operand),
            Argument::Move(local) => {
                let name = self.name(local);
                quote!(#name)
            }
            Argument::Clone(Operand::Immediate(Immediate::Hole)) => quote!(HOLE),
            Argument::Clone(Operand::Immediate(immediate)) => {
                let constant = self.emitter.immediate(immediate);
                quote!(#constant.term())
            }
            Argument::Clone(Operand::Local(local)) if self.is_owned(local) => {
                let name = self.name(local);
                quote!(#name.clone())
            }
            Argument::Clone(operand) => {
                let lent = self.lend(operand);
                quote!(#lent.to_term())
            }
            Argument::Give(ref value) => self.value(value),
            Argument::Lend(ref value) => {
                let value = self.value(value);
                quote!(#value.by_ref())
            }
        }
    }

    pub fn arguments(&mut self, arguments: &[Argument]) -> Vec<TokenStream> {
        arguments.iter().map(|argument| self.argument(argument)).collect()
    }

    pub fn offset(&mut self, Offset(base, more): Offset) -> TokenStream {
        let magnitude = number(more.unsigned_abs());
        match (base.map(|base| self.name(base)), more) {
            (None, _) => number(more as u64).into_token_stream(),
            (Some(base), 0) => quote!(#base),
            (Some(base), 1..) => quote!(#base + #magnitude),
            (Some(base), _) => quote!(#base - #magnitude),
        }
    }

    pub fn value(&mut self, value: &Value) -> TokenStream {
        match value {
            Value::Apply(operation @ (Operation::Arithmetic(_) | Operation::Gather(_)), arguments) => {
                let show = |argument: &Argument| match argument {
                    Argument::Borrow(operand) => self.show(*operand),
                    Argument::Lend(value) => self.value(value),
                    owned => self.argument(owned),
                };
                let arguments: Vec<TokenStream> = arguments.iter().map(show).collect();
                self.operation(operation, &arguments)
            }
            Value::Apply(operation, arguments) => {
                let arguments = self.arguments(arguments);
                self.operation(operation, &arguments)
            }
            Value::Iterate(Iteration { op, count, start: [start], so_far, turn }) => {
                let (op, count, start) = (self.emitter.op(*op), self.offset(*count), self.argument(start));
                let (so_far, turn) = self.scoped(|this| (this.bind(*so_far), this.block(turn, Place::Arm)));
                quote!(native::iterate(#op, #count, #start, |#so_far| { #turn }))
            }
            Value::Branch(condition, arms) => {
                let [yes, no] = [true, false].map(|value| self.emitter.boolean(value));
                let condition = self.name(*condition);
                let [then, otherwise, undecided] = [0, 1, 2].map(|arm| self.block(&arms[arm], Place::Arm));
                quote!(if #condition.is(#yes) { #then } else if #condition.is(#no) { #otherwise } else { #undecided })
            }
        }
    }

    fn operation(&mut self, operation: &Operation, arguments: &[TokenStream]) -> TokenStream {
        let emitter = self.emitter;
        let all = quote!(#(#arguments),*);
        match *operation {
            Operation::Copy => all,
            Operation::Call(role) => {
                let function = &emitter.names.roles[&role];
                quote!(#function(#all))
            }
            Operation::Construct { op, sort, slot } => match (sort, slot.map(|slot| self.name(slot))) {
                (Some(sort), slot) => {
                    let symbol = emitter.symbol_at(op, sort);
                    if slot.is_some() {
                        quote!(#slot.fill(#symbol, [#all]))
                    } else {
                        quote!(Term::cell(#symbol, [#all]))
                    }
                }
                (None, slot) => emitter.construct(op, slot, arguments),
            },
            Operation::Wrap(op, count) => {
                emitter.wrap(op, (count != Offset(None, 1)).then(|| self.offset(count)), all)
            }
            Operation::Rewrap(op) => emitter.in_runtime("rewrap", op, all),
            Operation::Join(op) => {
                let theory = emitter.op(op);
                match (emitter.facts.shape(op), arguments.len()) {
                    (Shape::Bag, 2) => quote!(#theory.union(#all)),
                    (Shape::Bag, _) => quote!(#theory.union_all([#all])),
                    (_, 2) => quote!(#theory.concat(#all)),
                    _ => quote!(#theory.concat_all([#all])),
                }
            }
            Operation::Classify => quote!(Rewriter.classify(#all)),
            Operation::Arithmetic(op) | Operation::Gather(op) => {
                let function = emitter.fast_path(op);
                if matches!(operation, Operation::Gather(_)) {
                    quote!(native::gather(#function, #all))
                } else {
                    quote!(#function(#all))
                }
            }
            Operation::Primitive(op) => emitter.in_runtime("primitive", op, quote!(&[#all])),
            Operation::Compare(same) => {
                let truth = emitter.helper(Helper::Truth);
                if same { quote!(#truth(#(#arguments)==*)) } else { quote!(#truth(#(#arguments)!=*)) }
            }
            Operation::Stuck(op) => {
                let is_constructor =
                    emitter.facts.signature[op].declarations.iter().any(|declaration| declaration.ctor);
                if is_constructor && emitter.facts.shape(op) == Shape::Cell && !emitter.facts.computes(op) {
                    emitter.construct(
                        op,
                        None,
                        &arguments.iter().map(|lent| quote!(#lent.to_term())).collect::<Vec<_>>(),
                    )
                } else {
                    let (stuck, op) = (emitter.helper(Helper::Stuck), emitter.op(op));
                    quote!(#stuck(#op, &[#all]))
                }
            }
            Operation::Force => quote!(native::force(ENGINE, #all)),
            Operation::ForceArguments => quote!(native::force_arguments(ENGINE, #all)),
            Operation::Suspend(index) | Operation::Evaluate(index) => {
                emitter.used.borrow_mut().templates.insert(index);
                let function = if matches!(operation, Operation::Suspend(_)) {
                    quote!(suspend)
                } else {
                    quote!(evaluate)
                };
                let template = format_ident!("template_{index}");
                quote!(native::#function(ENGINE, #template(), &[#all]))
            }
            Operation::Without(_, ref positions) if positions.is_empty() => all,
            Operation::Without(op, ref positions) => {
                let (bags, positions) =
                    (emitter.op(op), positions.iter().map(|&position| self.name(position)));
                quote!(#bags.remove(#all, [#(#positions),*]))
            }
            Operation::Slice(op, from, to) => {
                let (lists, from, to) = (emitter.op(op), self.offset(from), self.offset(to));
                quote!(#lists.slice(#all, #from..#to))
            }
            Operation::Items(op) => {
                let lists = emitter.op(op);
                quote!(#lists.items(#all))
            }
            Operation::Length(items) => {
                let items = self.name(items);
                quote!(#items.len())
            }
            Operation::Item(items, index) => {
                let (items, index) = (self.name(items), self.offset(index));
                quote!(#items.at(#index))
            }
            Operation::Counted(ref chains) => {
                let counts = chains
                    .iter()
                    .map(|&chain| emitter.op(chain))
                    .zip(arguments)
                    .map(|(chain, term)| quote!(#chain.count(#term)));
                counts.reduce(|least, count| quote!(#least.min(#count))).unwrap_or_default()
            }
            Operation::Skip(chain, count) => {
                let (chain, count) = (emitter.op(chain), self.name(count));
                quote!(#chain.skip(#all, #count))
            }
        }
    }
}
