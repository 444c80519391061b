//! Signatures and terms as the constant tables that generated code holds.

use crate::model::builtin::Builtin;
use crate::model::expr::{Expr, Variable};
use crate::model::literal::{Float, Literal, LiteralClass};
use crate::model::signature::{Axioms, Declaration, Gather, OpId, Operator, Role, Side, Signature};
use crate::model::sorts::{SortId, Sorts};

/// A step of a term in postfix order, which stays flat however deep the term is.
#[derive(Clone, Copy, Debug)]
pub enum Node {
    /// A variable.
    Variable(&'static str, SortId),
    /// An integer, in decimal.
    Integer(&'static str),
    /// A float, by its bits.
    Float(u64),
    /// A string.
    String(&'static [u8]),
    /// A quoted identifier.
    Qid(&'static str),
    /// An operator on this many terms.
    Apply(OpId, usize),
    /// An `iter` operator, this many times.
    Iterate(OpId, u64),
}

/// The term that `nodes` spell.
pub fn expr(nodes: &[Node]) -> Expr {
    const WELL_FORMED: &str = "the compiler writes well-formed tables";
    let mut stack: Vec<Expr> = Vec::new();
    for &node in nodes {
        let next = match node {
            Node::Variable(name, sort) => Expr::Variable(Variable { name: name.into(), sort }),
            Node::Integer(digits) => Expr::Literal(Literal::Integer(digits.parse().expect(WELL_FORMED))),
            Node::Float(bits) => {
                Expr::Literal(Literal::Float(Float::new(f64::from_bits(bits)).expect(WELL_FORMED)))
            }
            Node::String(bytes) => Expr::Literal(Literal::String(bytes.into())),
            Node::Qid(name) => Expr::Literal(Literal::Qid(name.into())),
            Node::Apply(op, arity) => Expr::Apply(op, stack.split_off(stack.len() - arity)),
            Node::Iterate(op, count) => Expr::Iterate(op, count, Box::new(stack.pop().expect(WELL_FORMED))),
        };
        stack.push(next);
    }
    stack.pop().expect(WELL_FORMED)
}

/// An [`Operator`] as a constant. Each method sets the attribute of its name.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    name: &'static str,
    declarations: &'static [(&'static [SortId], SortId)],
    assoc: bool,
    comm: bool,
    idem: bool,
    iter: bool,
    identity: Option<(Side, &'static [Node])>,
    precedence: Option<u32>,
    gather: Option<&'static [Gather]>,
    format: Option<&'static [&'static str]>,
    strategy: Option<&'static [usize]>,
    frozen: Option<&'static [usize]>,
    role: Option<Role>,
    builtin: Option<Builtin>,
}

macro_rules! attributes {
    ($($flag:ident),*; $($name:ident: $value:ty),*) => {
        $(#[doc = concat!("`", stringify!($flag), "`")]
        pub const fn $flag(self) -> Self {
            Self { $flag: true, ..self }
        })*
        $(#[doc = concat!("`", stringify!($name), "`")]
        pub const fn $name(self, $name: $value) -> Self {
            Self { $name: Some($name), ..self }
        })*
    };
}

impl Row {
    /// An operator without attributes, from the domain and the range of each declaration.
    pub const fn new(name: &'static str, declarations: &'static [(&'static [SortId], SortId)]) -> Self {
        let (assoc, comm, idem, iter) = (false, false, false, false);
        let (identity, precedence, gather, format, strategy, builtin) = (None, None, None, None, None, None);
        Self {
            name,
            declarations,
            assoc,
            comm,
            idem,
            iter,
            identity,
            precedence,
            gather,
            format,
            strategy,
            frozen: None,
            role: None,
            builtin,
        }
    }

    attributes! {
        assoc, comm, idem, iter;
        identity: (Side, &'static [Node]), precedence: u32, gather: &'static [Gather],
        format: &'static [&'static str], strategy: &'static [usize], builtin: Builtin,
        frozen: &'static [usize], role: Role
    }

    fn operator(&self) -> Operator {
        let declaration = |&(domain, range): &(&[SortId], SortId)| Declaration {
            domain: domain.to_vec(),
            range,
            ctor: false,
        };
        let identity = self.identity.map(|(side, nodes)| (side, expr(nodes)));
        Operator {
            name: self.name.to_owned(),
            declarations: self.declarations.iter().map(declaration).collect(),
            axioms: Axioms { assoc: self.assoc, comm: self.comm, idem: self.idem, identity },
            iter: self.iter,
            precedence: self.precedence,
            gather: self.gather.map(<[Gather]>::to_vec),
            format: self.format.map(|words| words.iter().map(|&word| word.to_owned()).collect()),
            strategy: self.strategy.map(<[usize]>::to_vec),
            frozen: self.frozen.unwrap_or_default().to_vec(),
            role: self.role,
            builtin: self.builtin,
            ..Operator::default()
        }
    }
}

/// The signature that these tables spell.
pub fn signature(
    sorts: &[&str],
    subsorts: &[(SortId, SortId)],
    literal_sorts: [Option<SortId>; LiteralClass::ALL.len()],
    operators: &[Row],
) -> Signature {
    let sorts = Sorts::new(sorts.iter().map(|&name| name.to_owned()).collect(), subsorts.to_vec());
    let sorts = sorts.expect("the compiler has ordered the same sorts");
    Signature { sorts, operators: operators.iter().map(Row::operator).collect(), literal_sorts }
}
