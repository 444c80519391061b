//! The parts of a flat module, as Maude shows them.

use residuum_runtime::mixfix::{Printer, binding, declared_name};

use super::{
    Attributes, Condition, Equation, Expr, Gather, Membership, Module, OpId, Role, Rule, Side, SortId,
    Variable,
};
use crate::source::Span;
use crate::syntax::Listing;

/// A statement of any kind.
#[derive(Clone, Debug)]
pub enum Statement {
    /// `mb` or `cmb`.
    Membership(Membership),
    /// `eq` or `ceq`.
    Equation(Equation),
    /// `rl` or `crl`.
    Rule(Equation),
}

impl Statement {
    /// Its left side, conditions, attributes and place.
    pub fn parts(&self) -> (&Expr, &[Condition], &Attributes, Span) {
        match self {
            Self::Membership(Membership { term: left, conditions, attributes, span, .. })
            | Self::Equation(Equation { left, conditions, attributes, span, .. })
            | Self::Rule(Equation { left, conditions, attributes, span, .. }) => {
                (left, conditions, attributes, *span)
            }
        }
    }

    /// The variable that a word of its `print` names.
    pub fn variable(&self, word: &str) -> Option<&Variable> {
        let (left, conditions, ..) = self.parts();
        let mut variables =
            left.variables().chain(conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables));
        let name = word.rsplit_once(':').map_or(word, |(name, _)| name);
        variables.find(|variable| [word, name].contains(&&*variable.name))
    }

    /// As a trace, a path or `show` has it in `module`.
    pub fn text(&self, module: &Module, printer: &Printer<'_>) -> String {
        let shown = |term: &Expr| printer.expr(term, &module.variables);
        let (left, conditions, attributes, _) = self.parts();
        let (keyword, conclusion) = match self {
            Self::Membership(own) => ("mb", format!(": {}", module.signature.sorts.name(own.sort))),
            Self::Equation(own) => ("eq", format!("= {}", shown(&own.right))),
            Self::Rule(own) => ("rl", format!("=> {}", shown(&own.right))),
        };
        let conditions: Vec<String> =
            conditions.iter().map(|each| module.condition_text(printer, each)).collect();
        let (prefix, guard) = if conditions.is_empty() { ("", "") } else { ("c", " if ") };

        let Attributes { label, metadata, print, nonexec, owise, variant, .. } = attributes;
        let mut words = flags([(*nonexec, "nonexec"), (*owise, "owise"), (*variant, "variant")]);
        words.extend(label.iter().map(|label| format!("label {label}")));
        words.extend(metadata.iter().map(|text| format!("metadata \"{text}\"")));
        let item = |word: &String| {
            self.variable(word).map_or_else(|| word.clone(), |own| shown(&Expr::Variable(own.clone())))
        };
        words.extend(
            print.iter().flat_map(|items| ["print".to_owned()].into_iter().chain(items.iter().map(item))),
        );
        format!(
            "{prefix}{keyword} {} {conclusion}{guard}{}{} .",
            shown(left),
            conditions.join(" /\\ "),
            bracketed(&words)
        )
    }
}

fn flags<const N: usize>(flags: [(bool, &str); N]) -> Vec<String> {
    flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, word)| word.to_owned()).collect()
}

fn bracketed(attributes: &[String]) -> String {
    if attributes.is_empty() { String::new() } else { format!(" [{}]", attributes.join(" ")) }
}

/// `strat (1 0)` and the like.
fn list<T: ToString>(keyword: &str, items: impl IntoIterator<Item = T>) -> String {
    format!("{keyword} ({})", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" "))
}

impl Module {
    /// One conjunct, as Maude shows it.
    pub fn condition_text(&self, printer: &Printer<'_>, condition: &Condition) -> String {
        let sort = |sort| self.signature.sorts.name(sort).to_owned();
        condition.text(|term: &Expr, _: Side| printer.expr(term, &self.variables), sort)
    }

    /// The lines that `show` prints.
    pub fn listing(&self, printer: &Printer<'_>, listing: Listing) -> Vec<String> {
        let sorts = &self.signature.sorts;
        let text = |statement: Statement| statement.text(self, printer);
        match listing {
            Listing::Sorts => {
                sorts.all().filter(|&sort| !sorts.is_kind(sort)).map(|sort| self.sort_text(sort)).collect()
            }
            Listing::Operators => {
                self.origins.keys().flat_map(|&op| self.declarations(printer, op)).collect()
            }
            Listing::Variables => self
                .variables
                .iter()
                .map(|own| format!("var {} : {} .", own.name, sorts.name(own.sort)))
                .collect(),
            Listing::Memberships => {
                self.memberships.iter().cloned().map(Statement::Membership).map(text).collect()
            }
            Listing::Equations => self.equations.iter().cloned().map(Statement::Equation).map(text).collect(),
            Listing::Rules => {
                self.rules.iter().map(|Rule(rule)| Statement::Rule(rule.clone())).map(text).collect()
            }
        }
    }

    /// A sort, with all that are below it and above it.
    fn sort_text(&self, sort: SortId) -> String {
        let sorts = &self.signature.sorts;
        let others = || sorts.all().filter(|&other| other != sort && !sorts.is_kind(other));
        let below: Vec<&str> =
            others().filter(|&other| sorts.leq(other, sort)).map(|other| sorts.name(other)).collect();
        let above: Vec<&str> =
            others().filter(|&other| sorts.leq(sort, other)).map(|other| sorts.name(other)).collect();
        let name = sorts.name(sort);
        let mut chain = vec![below.join(" "), name.to_owned(), above.join(" ")];
        chain.retain(|level| !level.is_empty());
        match below.len() + above.len() {
            0 => format!("sort {name} ."),
            1 => format!("sort {name} .\tsubsort {} .", chain.join(" < ")),
            _ => format!("sort {name} .\tsubsorts {} .", chain.join(" < ")),
        }
    }

    fn declarations(&self, printer: &Printer<'_>, op: OpId) -> Vec<String> {
        let (sorts, operator) = (&self.signature.sorts, &self.signature[op]);
        let axioms = &operator.axioms;
        let mut attributes = flags([(axioms.assoc, "assoc"), (axioms.comm, "comm"), (operator.iter, "iter")]);
        attributes.extend(axioms.identity.iter().map(|(side, identity)| {
            let side = match side {
                Side::Left => "left ",
                Side::Right => "right ",
                Side::Both => "",
            };
            format!("{side}id: {}", printer.expr(identity, &[]))
        }));
        attributes.extend(flags([(axioms.idem, "idem")]));
        attributes.extend(operator.strategy.iter().map(|steps| list("strat", steps)));
        attributes.extend(flags([(operator.memo, "memo")]));
        attributes.extend(
            (!operator.frozen.is_empty()).then(|| list("frozen", operator.frozen.iter().map(|at| at + 1))),
        );
        let (precedence, gather) = binding(&self.signature, op);
        let letter = |gather: &Gather| match gather {
            Gather::Lower => 'e',
            Gather::LowerOrEqual => 'E',
            Gather::Any => '&',
        };
        attributes.extend(
            (!gather.is_empty())
                .then(|| format!("prec {precedence} {}", list("gather", gather.iter().map(letter)))),
        );
        attributes.extend(operator.format.iter().map(|words| list("format", words)));
        let roles = [(Role::Configuration, "config"), (Role::Object, "object"), (Role::Message, "msg")];
        attributes.extend(flags(roles.map(|(role, word)| (operator.role == Some(role), word))));
        attributes.extend(flags([(operator.builtin.is_some(), "builtin")]));

        let declaration = |own: &super::Declaration| {
            let domain: String = own.domain.iter().map(|&sort| format!("{} ", sorts.name(sort))).collect();
            let attributes = bracketed(&[flags([(own.ctor, "ctor")]), attributes.clone()].concat());
            format!("op {} : {domain}-> {}{attributes} .", declared_name(operator), sorts.name(own.range))
        };
        operator.declarations.iter().map(declaration).collect()
    }
}
