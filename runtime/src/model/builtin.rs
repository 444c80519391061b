//! The names of the built-in operators.

use crate::model::sorts::SortId;

/// Declares [`Builtin`] with, beside each tag, the name that the prelude calls it by.
macro_rules! builtins {
    ($($(#[$doc:meta])* $tag:ident = $name:literal,)*) => {
        /// What a built-in operator computes. One that is overloaded on exact numbers, floats and
        /// strings, as `_+_` is, has a tag for each: their literals may share a kind.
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
    /// `_+_` on floats.
    FloatAdd = "float-add",
    /// `_-_` on floats.
    FloatSubtract = "float-subtract",
    /// `_*_` on floats.
    FloatMultiply = "float-multiply",
    /// `_rem_` on floats.
    FloatRemainder = "float-remainder",
    /// `_^_` on floats.
    FloatPower = "float-power",
    /// `abs` on floats.
    FloatAbs = "float-abs",
    /// `floor` on floats.
    FloatFloor = "float-floor",
    /// `ceiling` on floats.
    FloatCeiling = "float-ceiling",
    /// `min` on floats.
    FloatMin = "float-min",
    /// `max` on floats.
    FloatMax = "float-max",
    /// `_<_` on floats.
    FloatLess = "float-less",
    /// `_<=_` on floats.
    FloatLessOrEqual = "float-less-or-equal",
    /// `_>_` on floats.
    FloatGreater = "float-greater",
    /// `_>=_` on floats.
    FloatGreaterOrEqual = "float-greater-or-equal",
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
    /// `_+_` on strings.
    Concatenate = "concatenate",
    /// `_<_` on strings.
    StringLess = "string-less",
    /// `_<=_` on strings.
    StringLessOrEqual = "string-less-or-equal",
    /// `_>_` on strings.
    StringGreater = "string-greater",
    /// `_>=_` on strings.
    StringGreaterOrEqual = "string-greater-or-equal",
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
    /// `isControl`
    IsControl = "is-control",
    /// `isPrintable`
    IsPrintable = "is-printable",
    /// `isWhiteSpace`
    IsWhiteSpace = "is-white-space",
    /// `isBlank`
    IsBlank = "is-blank",
    /// `isGraphic`
    IsGraphic = "is-graphic",
    /// `isPunctuation`
    IsPunctuation = "is-punctuation",
    /// `isAlphanumeric`
    IsAlphanumeric = "is-alphanumeric",
    /// `isAlphabetic`
    IsAlphabetic = "is-alphabetic",
    /// `isUppercase`
    IsUppercase = "is-uppercase",
    /// `isLowercase`
    IsLowercase = "is-lowercase",
    /// `isDigit`
    IsDigit = "is-digit",
    /// `isHexadecimalDigit`
    IsHexadecimalDigit = "is-hexadecimal-digit",
    /// `startsWith`
    StartsWith = "starts-with",
    /// `endsWith`
    EndsWith = "ends-with",
    /// `trimStart`
    TrimStart = "trim-start",
    /// `trimEnd`
    TrimEnd = "trim-end",
    /// `trim`
    Trim = "trim",
    /// `float` of a rational.
    RationalToFloat = "rational-to-float",
    /// `float` of a string.
    StringToFloat = "string-to-float",
    /// `rat` of a float.
    FloatToRational = "float-to-rational",
    /// `rat` of a string.
    StringToRational = "string-to-rational",
    /// `string` of a rational.
    RationalToString = "rational-to-string",
    /// `string` of a float.
    FloatToString = "float-to-string",
    /// `string` of a quoted identifier.
    QidToString = "qid-to-string",
    /// `qid`
    ToQid = "to-qid",
    /// `decFloat`
    ToDecimal = "to-decimal",
    /// `<_,_,_>`, the constructor of `DecFloat`.
    Decimal = "decimal",
    /// `counter`, which a run rewrites to 0, 1, 2 and so on.
    Counter = "counter",
    /// `modelCheck`
    ModelCheck = "model-check",
    /// `satSolve`
    SatSolve = "sat-solve",
    /// `_|=_`, which the module's equations define.
    Satisfies = "satisfies",
    /// `True`
    LtlTrue = "ltl-true",
    /// `False`
    LtlFalse = "ltl-false",
    /// `~_` on formulas.
    LtlNot = "ltl-not",
    /// `O_`
    LtlNext = "ltl-next",
    /// `_/\_`
    LtlAnd = "ltl-and",
    /// `_\/_`
    LtlOr = "ltl-or",
    /// `_U_`
    LtlUntil = "ltl-until",
    /// `_R_`
    LtlRelease = "ltl-release",
    /// `unlabeled`
    Unlabeled = "unlabeled",
    /// `deadlock`
    Deadlock = "deadlock",
    /// `{_,_}`, a state and the name of the rule that leaves it.
    Transition = "transition",
    /// `__` on those.
    Transitions = "transitions",
    /// `counterexample` of the model checker.
    Counterexample = "counterexample",
    /// `_;_` on formulas.
    Formulas = "formulas",
    /// `model`
    Model = "model",
    /// `lt` of `TERM-ORDER`.
    TermLess = "term-less",
}

impl Builtin {
    /// `_<_`, `_<=_`, `_>_` and `_>=_` on integers and rationals.
    pub const NUMBER_ORDER: [Self; 4] = [Self::Less, Self::LessOrEqual, Self::Greater, Self::GreaterOrEqual];
    /// The same on floats.
    pub const FLOAT_ORDER: [Self; 4] =
        [Self::FloatLess, Self::FloatLessOrEqual, Self::FloatGreater, Self::FloatGreaterOrEqual];
    /// The same on strings.
    pub const STRING_ORDER: [Self; 4] =
        [Self::StringLess, Self::StringLessOrEqual, Self::StringGreater, Self::StringGreaterOrEqual];

    /// Whether this is `_<_`, `_<=_`, `_>_` or `_>=_`.
    pub fn is_comparison(self) -> bool {
        [Self::NUMBER_ORDER, Self::FLOAT_ORDER, Self::STRING_ORDER].as_flattened().contains(&self)
    }

    /// Whether this only marks a constructor that results are built from, and computes nothing.
    pub fn is_constructor(self) -> bool {
        matches!(self, Self::True | Self::False | Self::NotFound | Self::Decimal) || self.only_names()
    }

    /// Whether this only lets the code that runs rules find an operator, which is otherwise like any other.
    pub fn only_names(self) -> bool {
        self == Self::Counter || (Self::Satisfies..=Self::Model).contains(&self)
    }

    /// Whether its value depends on more than the equations: on the rules, or on the seed of the run.
    pub fn is_external(self) -> bool {
        matches!(self, Self::ModelCheck | Self::SatSolve | Self::Random)
    }
}
