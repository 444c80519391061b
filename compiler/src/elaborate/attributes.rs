//! The attributes of an operator, checked against its name and its kinds.

use super::hints;
use crate::ir::{Builtin, Gather, LiteralClass, Operator, Role, Side, SortId, Sorts};
use crate::source::{Diagnostic, Span};
use crate::syntax::{ATTRIBUTES, Attribute, Run};

/// Maude's greatest precedence.
const MAX_PRECEDENCE: u32 = 127;

/// The names of `literal`, in the order of [`LiteralClass::ALL`].
const LITERAL_CLASSES: [&str; LiteralClass::ALL.len()] =
    ["zero", "positive", "negative", "finite-float", "infinite-float", "char", "string", "qid"];

/// Who wrote a text. Only the prelude may name built-ins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Author {
    Prelude,
    User,
}

/// What the square brackets of a declaration say.
#[derive(Clone, Default)]
pub(super) struct Attributes {
    /// Without name, declarations and identity element.
    pub operator: Operator,
    pub identity: Option<(Side, Run)>,
    pub ctor: bool,
    /// `pconst`
    pub qualified: bool,
    pub ditto: Option<Span>,
    /// The positions of `poly`, where 0 is the result.
    universal: Vec<usize>,
    pub literal: Option<LiteralClass>,
    /// A `special` attribute, which hooks into Maude's own code.
    pub special: Option<Span>,
}

impl Attributes {
    /// Those of `operator`, and `ctor`.
    pub fn constructor(operator: Operator) -> Self {
        Self { operator, ctor: true, ..Self::default() }
    }

    /// Reads the attributes of an operator of this arity. As in Maude, a faulty one is ignored.
    pub fn read(list: &[Attribute], arity: usize, author: Author, diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut attributes = Self::default();
        diagnostics
            .extend(list.iter().filter_map(|attribute| attributes.add(attribute, arity, author).err()));
        attributes
    }

    fn add(&mut self, attribute: &Attribute, arity: usize, author: Author) -> Result<(), Diagnostic> {
        let Attribute { keyword, argument } = attribute;
        let span = if argument.is_empty() { keyword.span } else { argument.span() };
        let bad = |expected: &str| {
            Diagnostic::error(format!("bad value for `{}`", keyword.text))
                .at(span, format!("expected {expected}"))
        };
        let positions = || {
            let position = |word: &str| word.parse().ok().filter(|&position: &usize| position <= arity);
            let all: Option<Vec<usize>> = argument.words().map(position).collect();
            all.filter(|all| !all.is_empty())
                .ok_or_else(|| bad(&format!("numbers from 0 to {arity}, in parentheses")))
        };
        let operator = &mut self.operator;
        match keyword.text.as_str() {
            "assoc" | "associative" => operator.axioms.assoc = true,
            "comm" | "commutative" => operator.axioms.comm = true,
            "idem" | "idempotent" => operator.axioms.idem = true,
            "iter" | "iterated" => operator.iter = true,
            "memo" => operator.memo = true,
            "ctor" | "constructor" => self.ctor = true,
            "pconst" => self.qualified = arity == 0,
            "metadata" if hints::resembles_mark(argument.word(0).trim_matches('"')) => {
                let warning = Diagnostic::warning("an operator's attribute marks nothing").at(span, "");
                return Err(warning.help("put `[metadata \"specialize\"]` on the equation"));
            }
            "ditto" => self.ditto = Some(keyword.span),
            "id:" | "identity:" | "left" | "right" if argument.is_empty() => {
                return Err(bad("`id:` and a term"));
            }
            word @ ("id:" | "identity:" | "left" | "right") => {
                let side = match word {
                    "left" => Side::Left,
                    "right" => Side::Right,
                    _ => Side::Both,
                };
                let (known, _) = self.identity.get_or_insert((side, argument.clone()));
                if *known != side {
                    *known = Side::Both;
                }
            }
            "prec" | "precedence" => {
                let value = argument.word(0).parse().ok().filter(|&value| value <= MAX_PRECEDENCE);
                operator.precedence =
                    Some(value.ok_or_else(|| bad(&format!("a number up to {MAX_PRECEDENCE}")))?);
            }
            "gather" => {
                let gather = |letter| match letter {
                    'e' => Some(Gather::Lower),
                    'E' => Some(Gather::LowerOrEqual),
                    '&' => Some(Gather::Any),
                    _ => None,
                };
                let all: Option<Vec<Gather>> = argument.words().flat_map(str::chars).map(gather).collect();
                let expected = || bad(&format!("one of `e`, `E` and `&` for each of the {arity} arguments"));
                operator.gather = Some(all.filter(|all| all.len() == arity).ok_or_else(expected)?);
            }
            "format" => operator.format = Some(argument.words().map(str::to_owned).collect()),
            "strat" | "strategy" => {
                // The equations are always tried last, whether or not the list says so.
                let mut strategy = positions()?;
                strategy.push(0);
                strategy.dedup();
                operator.strategy = Some(strategy);
            }
            "frozen" if argument.is_empty() => operator.frozen = (0..arity).collect(),
            "frozen" => {
                let listed = positions().ok().filter(|listed| !listed.contains(&0)).ok_or_else(|| {
                    let remark =
                        format!("expected numbers from 1 to {arity}; as in Maude, nothing is frozen");
                    Diagnostic::warning("bad value for `frozen`").at(span, remark)
                })?;
                operator.frozen = (0..arity).filter(|position| listed.contains(&(position + 1))).collect();
            }
            // The first argument of an object or a message is a name.
            "obj" | "object" if arity > 0 => operator.role = Some(Role::Object),
            "msg" | "message" if arity > 0 => operator.role = Some(Role::Message),
            "config" | "configuration" if arity == 2 => operator.role = Some(Role::Configuration),
            "poly" | "polymorphic" => self.universal = positions()?,
            "special" => self.special = Some(keyword.span),
            "builtin" if author == Author::Prelude => {
                operator.builtin =
                    Some(Builtin::from_name(argument.word(0)).ok_or_else(|| bad("a built-in"))?);
            }
            "literal" if author == Author::Prelude => {
                let class = LITERAL_CLASSES.iter().position(|&name| name == argument.word(0));
                self.literal = Some(LiteralClass::ALL[class.ok_or_else(|| bad("a class of literals"))?]);
            }
            // The others change no result.
            word if ATTRIBUTES.contains(&word) => {}
            word => {
                let error =
                    Diagnostic::error(format!("unknown attribute `{word}`")).at(keyword.span, "ignored");
                let help = match word.strip_prefix("id:") {
                    Some(element) => Some(format!("write `id: {element}`")),
                    None => hints::did_you_mean(word, ATTRIBUTES.iter().copied()),
                };
                return Err(error.maybe_help(help));
            }
        }
        Ok(())
    }

    /// Whether `poly` has this position among the arguments and then the result.
    pub fn is_universal(&self, position: usize, arity: usize) -> bool {
        self.universal.contains(&if position == arity { 0 } else { position + 1 })
    }

    /// Drops each axiom that cannot hold for an operator with these arguments and this result.
    /// The positions of `poly` have no type, and count as one more kind.
    pub fn fit(
        &mut self,
        types: &[Option<SortId>],
        sorts: &Sorts,
        span: Span,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let kinds: Vec<Option<SortId>> = types.iter().map(|sort| sort.map(|sort| sorts.kind(sort))).collect();
        let (alike, left_fits, right_fits) = match kinds[..] {
            [left, right, result] => (left == right, left == result, right == result),
            _ => (false, false, false),
        };
        let mut require = |attribute: &mut bool, name: &str, holds: bool, need: &str| {
            if *attribute && !holds {
                *attribute = false;
                let error = Diagnostic::error(format!("`{name}` needs {need}"));
                diagnostics.push(error.at(span, format!("`{name}` is ignored here")));
            }
        };
        let (closed, axioms) = ("two arguments of the result's kind", &mut self.operator.axioms);
        require(&mut axioms.assoc, "assoc", alike && left_fits, closed);
        require(&mut axioms.comm, "comm", alike, "two arguments of one kind");
        require(&mut axioms.idem, "idem", alike && left_fits, closed);
        let iterable = matches!(kinds[..], [argument, result] if argument == result);
        require(&mut self.operator.iter, "iter", iterable, "one argument, of the result's kind");
        if let Some((side, _)) = &mut self.identity {
            let mut kept = true;
            *side = if axioms.comm { Side::Both } else { *side };
            match side {
                Side::Left => {
                    require(&mut kept, "left id:", right_fits, "a second argument of the result's kind")
                }
                Side::Right => {
                    require(&mut kept, "right id:", left_fits, "a first argument of the result's kind")
                }
                Side::Both => require(&mut kept, "id:", left_fits && right_fits, closed),
            }
            let has_kind = kinds.get(usize::from(*side == Side::Right)).is_some_and(Option::is_some);
            require(&mut kept, "id:", has_kind, "an argument that is not polymorphic, for its element");
            self.identity.take_if(|_| !kept);
        }
        if axioms.assoc && std::mem::take(&mut axioms.idem) {
            let warning =
                Diagnostic::warning("`idem` has no effect together with `assoc`").at(span, "as in Maude");
            diagnostics.push(warning.help("state idempotency with an equation"));
        }
    }
}

/// Checks that a mixfix name has a place for each argument. If not, it has only its prefix form,
/// as the name `_` always has.
pub(super) fn check_underscores(name: &str, arity: usize, span: Span) -> Result<(), Diagnostic> {
    let underscores = name.matches('_').count();
    if name == "_" || underscores == 0 || underscores == arity {
        return Ok(());
    }
    let (places, arguments) = (hints::count(underscores, "underscore"), hints::count(arity, "argument"));
    let error = Diagnostic::error(format!("`{name}` has {places} and {arguments}"));
    Err(error.at(span, "each underscore is the place of one argument"))
}
