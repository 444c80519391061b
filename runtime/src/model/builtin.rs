//! The names of the built-in operators.

use crate::model::sorts::SortId;

/// Declares [`Builtin`] with, beside each tag, the name that the prelude calls it by.
macro_rules! builtins {
    ($($(#[$doc:meta])* $tag:ident = $name:literal,)*) => {
        /// What a built-in operator computes. One that is overloaded on integers, floats and
        /// strings, as `_+_` is, has one tag for all of them.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Builtin {
            $($(#[$doc])* $tag,)*
            /// `_:: S`
            HasSort(SortId),
        }

        impl Builtin {
            /// The tag that the prelude's attribute `builtin name` stands for.
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$tag),)*
                    _ => None,
                }
            }
        }
    };
}

builtins! {
    /// `true`
    True = "true",
    /// `false`
    False = "false",
    /// `if_then_else_fi`. Its branches are reduced only if chosen, or if the condition is stuck.
    Branch = "branch",
    /// `_==_`
    Equal = "equal",
    /// `_=/=_`
    Unequal = "unequal",
    /// `not_`
    Not = "not",
    /// `_and_`
    And = "and",
    /// `_or_`
    Or = "or",
    /// `_xor_` on truth values.
    Xor = "xor",
    /// `_implies_`
    Implies = "implies",
    /// `s_`
    Successor = "successor",
    /// `-_` on integers and rationals.
    Negation = "negation",
    /// `_/_` on rationals: the constructor of fractions, which cancels common factors.
    Fraction = "fraction",
    /// `_+_`
    Add = "add",
    /// `_-_`
    Subtract = "subtract",
    /// `_*_`
    Multiply = "multiply",
    /// `_quo_`
    Quotient = "quotient",
    /// `_rem_`
    Remainder = "remainder",
    /// `sd`
    Difference = "difference",
    /// `_^_`
    Power = "power",
    /// `modExp`
    PowerModulo = "power-modulo",
    /// `abs`
    Abs = "abs",
    /// `gcd`
    Gcd = "gcd",
    /// `lcm`
    Lcm = "lcm",
    /// `min`
    Min = "min",
    /// `max`
    Max = "max",
    /// `_<_`
    Less = "less",
    /// `_<=_`
    LessOrEqual = "less-or-equal",
    /// `_>_`
    Greater = "greater",
    /// `_>=_`
    GreaterOrEqual = "greater-or-equal",
    /// `_divides_`
    Divides = "divides",
    /// `~_`
    Complement = "complement",
    /// `_&_`
    BitAnd = "bit-and",
    /// `_|_`
    BitOr = "bit-or",
    /// `_xor_` on integers.
    BitXor = "bit-xor",
    /// `_<<_`
    ShiftLeft = "shift-left",
    /// `_>>_`
    ShiftRight = "shift-right",
    /// `trunc`
    Truncate = "truncate",
    /// `frac`
    FractionalPart = "fractional-part",
    /// `floor`
    Floor = "floor",
    /// `ceiling`
    Ceiling = "ceiling",
    /// `random`
    Random = "random",
    /// `-_` on floats.
    FloatNegation = "float-negation",
    /// `_/_` on floats.
    FloatDivision = "float-division",
    /// `sqrt`
    Sqrt = "sqrt",
    /// `exp`
    Exp = "exp",
    /// `log`
    Log = "log",
    /// `sin`
    Sin = "sin",
    /// `cos`
    Cos = "cos",
    /// `tan`
    Tan = "tan",
    /// `asin`
    Asin = "asin",
    /// `acos`
    Acos = "acos",
    /// `atan`, of one argument or two.
    Atan = "atan",
    /// `ascii`
    Ascii = "ascii",
    /// `char`
    Char = "char",
    /// `length`
    Length = "length",
    /// `substr`
    Substring = "substring",
    /// `find`
    Find = "find",
    /// `rfind`
    FindBackwards = "find-backwards",
    /// `notFound`, a constructor.
    NotFound = "not-found",
    /// `upperCase`
    UpperCase = "upper-case",
    /// `lowerCase`
    LowerCase = "lower-case",
    /// `float`
    ToFloat = "to-float",
    /// `rat`
    ToRational = "to-rational",
    /// `string`
    ToString = "to-string",
    /// `qid`
    ToQid = "to-qid",
    /// `decFloat`
    ToDecimal = "to-decimal",
    /// `<_,_,_>`, the constructor of `DecFloat`.
    Decimal = "decimal",
}

impl Builtin {
    /// Whether this only marks a constructor that results are built from, and computes nothing.
    pub fn is_constructor(self) -> bool {
        matches!(self, Self::True | Self::False | Self::NotFound | Self::Decimal)
    }
}
