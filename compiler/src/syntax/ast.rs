//! The skeleton of a file. Terms are still runs of tokens.

use super::Run;
use crate::source::Span;

/// A name and its place. A structured sort name has no spaces, as in `Map{String,Nat}`.
#[derive(Clone, Debug)]
pub struct Name {
    /// The name.
    pub text: String,
    /// Where it is written.
    pub span: Span,
}

/// What a file is a list of.
#[derive(Clone, Debug)]
pub enum Item {
    /// A module or a theory.
    Module(Module),
    /// A view.
    View(View),
    /// A command that computes.
    Command(Command),
    /// `load`, `in` or `sload`.
    Load {
        /// The path as it is written, placed at the whole directive.
        path: Name,
        /// Whether a file that was read before is read again.
        repeat: Repeat,
    },
    /// `select M`
    Select(Name),
    /// `set include M on`, and the same with `protect` and `extend`.
    Include(Name),
    /// `set include M off`
    Exclude(Name),
    /// `set oo include M on`, or `off`.
    ObjectInclude(Name, bool),
    /// `set print graph on`, or `off`.
    PrintGraph(bool),
    /// `set trace on`, `set print attribute off` and the like.
    Set(Switch, bool),
    /// `trace select`, or `trace deselect`, with its labels and names of operators.
    TraceSelect(Vec<String>, bool),
    /// `show module`, with a name or for the current one.
    ShowModule(Option<Name>, Span),
    /// `show modules`
    ShowModules(Span),
    /// A command that residuum does not run.
    Skipped {
        /// Its first words, placed at the whole command.
        what: Name,
        /// The module that it names, which becomes the current one all the same.
        module: Option<Name>,
    },
    /// `eof`, which ends its file.
    EndOfFile(Span),
    /// `quit`, which ends every file.
    Quit(Span),
}

/// What `set` turns on or off to follow a reduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Switch {
    /// `trace`
    Trace,
    /// `trace select`: only the selected labels and operators.
    Select,
    /// `trace condition`
    Conditions,
    /// `trace substitution`
    Substitutions,
    /// `trace rewrite`: the term before and after.
    Rewrites,
    /// `trace body`: the statement itself.
    Bodies,
    /// `trace mbs`
    Memberships,
    /// `trace eqs`
    Equations,
    /// `trace rls`
    Rules,
    /// `trace builtin`
    Builtins,
    /// `print attribute`
    Prints,
    /// `print attribute newline`
    Newlines,
}

/// What `show` lists of a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// `sorts`
    Sorts,
    /// `ops`
    Operators,
    /// `vars`
    Variables,
    /// `mbs`
    Memberships,
    /// `eqs`
    Equations,
    /// `rls`
    Rules,
}

/// What to do with a file that was read before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// `load` and `in`
    Reread,
    /// `sload`
    Skip,
}

/// What a module may hold besides a signature. Each level allows all that those before it do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Equations and memberships.
    #[default]
    Functional,
    /// Rules.
    System,
    /// Strategies, which are left out.
    Strategy,
}

/// Whether a module's own text is object-oriented. To its importers that makes no difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// `fmod`, `mod` and the like.
    Plain,
    /// `omod` and `oth`, which declare classes and messages, and whose objects are completed.
    Objects,
}

/// Whether a module has one meaning, or says what a parameter must offer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// `fmod`, `mod` and the like.
    #[default]
    Module,
    /// `fth`, `th` and the like.
    Theory,
}

/// A module or a theory.
#[derive(Clone, Debug)]
pub struct Module {
    /// Its name.
    pub name: Name,
    /// What it may hold.
    pub level: Level,
    /// Whether it is a theory.
    pub role: Role,
    /// Whether it is object-oriented.
    pub style: Style,
    /// Its parameters, or `None` if its header is faulty.
    pub parameters: Option<Vec<Parameter>>,
    /// Its sentences, in order.
    pub body: Vec<Declaration>,
    /// All of its tokens.
    pub tokens: Run,
    /// The comment right above it.
    pub comment: Option<String>,
    /// From its first keyword to its last.
    pub span: Span,
    /// Its last keyword.
    pub end: Span,
}

/// `X :: TRIV`
#[derive(Clone, Debug)]
pub struct Parameter {
    /// The name that the body uses.
    pub name: Name,
    /// What an argument must offer.
    pub theory: Expression,
}

/// A sentence of a module or a view.
#[derive(Clone, Debug)]
pub enum Declaration {
    /// `protecting`, `extending` or `including`, which differ only in what they promise.
    Import(Expression),
    /// `sorts A B`
    Sorts(Vec<Name>),
    /// `subsorts A B < C < D`
    Subsorts(Vec<Vec<Name>>),
    /// `op`, `ops`, `msg` or `msgs`.
    Operators(Operators),
    /// `class C | a : A, b : B`
    Class(Class),
    /// `subclasses A B < C < D`, and its place from its keyword to its period.
    Subclasses(Vec<Vec<Name>>, Span),
    /// `vars X Y : A`
    Variables(Vec<Name>, Type),
    /// An equation, a membership or a rule.
    Statement(Statement),
    /// `sort A to B` or `op f to g`, in a view.
    Map(Map),
    /// A sentence whose fault has been reported.
    Faulty(Run),
}

/// A sort or a kind.
#[derive(Clone, Debug)]
pub enum Type {
    /// `A`
    Sort(Name),
    /// `[A]` or `[A, B]`.
    Kind(Vec<Name>),
}

impl Type {
    /// The kind above this type.
    pub(super) fn into_kind(self) -> Self {
        match self {
            Self::Sort(name) => Self::Kind(vec![name]),
            kind => kind,
        }
    }

    /// The sorts that it names.
    pub fn names(&self) -> &[Name] {
        match self {
            Self::Sort(name) => std::slice::from_ref(name),
            Self::Kind(names) => names,
        }
    }
}

/// `A B -> C`. With `~>`, all of its types are kinds.
#[derive(Clone, Debug)]
pub struct Profile {
    /// The arguments.
    pub domain: Vec<Type>,
    /// The result.
    pub range: Type,
}

impl Profile {
    /// The arguments, then the result.
    pub fn types(&self) -> impl Iterator<Item = &Type> {
        self.domain.iter().chain([&self.range])
    }
}

/// A class of objects.
#[derive(Clone, Debug)]
pub struct Class {
    /// Its name.
    pub name: Name,
    /// The name of each attribute, and the type of its value.
    pub fields: Vec<(Name, Type)>,
    /// The comment right above it.
    pub comment: Option<String>,
    /// From its keyword to its period.
    pub span: Span,
}

/// One declaration of operators or messages.
#[derive(Clone, Debug)]
pub struct Operators {
    /// Whether its keyword is `msg` or `msgs`.
    pub are_messages: bool,
    /// The tokens of each name.
    pub names: Vec<Run>,
    /// What they take and give.
    pub profile: Profile,
    /// What is in the square brackets.
    pub attributes: Vec<Attribute>,
    /// The comment right above it.
    pub comment: Option<String>,
    /// From its keyword to its period.
    pub span: Span,
}

/// An attribute of an operator.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Its first token.
    pub keyword: Name,
    /// The value, the list or the term that follows, without `id:` or enclosing parentheses.
    pub argument: Run,
}

impl Attribute {
    pub(super) fn new(run: &Run) -> Self {
        let argument = run.after(if run.word(1) == "id:" { 2 } else { 1 });
        Self { keyword: run.name(0), argument: argument.unwrapped() }
    }
}

/// What a [`Statement`] states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Assertion {
    /// `eq` and `ceq`
    Equation,
    /// `mb` and `cmb`
    Membership,
    /// `rl` and `crl`
    Rule,
}

/// An equation, a membership or a rule. Only the module's grammar can tell where its parts meet.
#[derive(Clone, Debug)]
pub struct Statement {
    /// Which of the three it is.
    pub assertion: Assertion,
    /// Whether its keyword promises an `if`.
    pub conditional: bool,
    /// All between its keyword and its period.
    pub body: Run,
    /// From its keyword to its period.
    pub span: Span,
}

/// A module expression.
#[derive(Clone, Debug)]
pub enum Expression {
    /// A module's name.
    Named(Name),
    /// `A + B`
    Sum(Vec<Expression>, Span),
    /// `A * (sort B to C)`
    Renamed(Box<Expression>, Vec<Map>, Span),
    /// `A{V, W}`
    Instance(Box<Expression>, Vec<Argument>, Span),
}

impl Expression {
    /// Where it is written.
    pub fn span(&self) -> Span {
        match self {
            Self::Named(Name { span, .. })
            | Self::Sum(_, span)
            | Self::Renamed(_, _, span)
            | Self::Instance(_, _, span) => *span,
        }
    }
}

/// A view or a parameter, and the instantiations that follow it, as in `V{A}{B}`.
#[derive(Clone, Debug)]
pub struct Argument {
    /// The view or parameter.
    pub name: Name,
    /// Each pair of braces.
    pub instantiations: Vec<Vec<Argument>>,
    /// Where it is written.
    pub span: Span,
}

/// One item of a renaming or a view.
#[derive(Clone, Debug)]
pub enum Map {
    /// `sort A to B`
    Sort(Name, Name),
    /// `class A to B`
    Class(Name, Name),
    /// `label a to b`
    Label(Name, Name),
    /// `strat s to t`, which changes nothing that residuum computes.
    Strategy,
    /// `attr a : A to b [prec 3]`
    Field {
        /// The attribute's name.
        from: Name,
        /// Picks among the attributes of that name.
        value: Option<Type>,
        /// The new name.
        to: Name,
        /// The new syntax.
        attributes: Vec<Attribute>,
    },
    /// `op f : A -> B to g [prec 3]`, or the same with `msg`.
    Operator {
        /// The name, or in a view the left of `to term`.
        from: Run,
        /// Picks among the operators of that name.
        profile: Option<Profile>,
        /// The new name, or in a view `term` and a term.
        to: Run,
        /// The new syntax.
        attributes: Vec<Attribute>,
    },
}

/// A view.
#[derive(Clone, Debug)]
pub struct View {
    /// Its name.
    pub name: Name,
    /// `None` if it is faulty.
    pub header: Option<ViewHeader>,
    /// Its sentences, in order.
    pub body: Vec<Declaration>,
}

/// `{X :: TRIV} from T to M`
#[derive(Clone, Debug)]
pub struct ViewHeader {
    /// Its parameters.
    pub parameters: Vec<Parameter>,
    /// The theory.
    pub from: Expression,
    /// What satisfies the theory.
    pub to: Expression,
}

/// What a [`Command`] asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// `reduce`
    Reduce,
    /// `rewrite`, `frewrite` or `erewrite`.
    Rewrite(residuum_runtime::session::Verb),
    /// `search`
    Search,
    /// `continue`
    Continue,
    /// `show path`
    ShowPath,
    /// `show path labels`
    ShowLabels,
    /// `show search graph`
    ShowGraph,
    /// `parse`
    Parse,
    /// `show eqs` and the like.
    Show(Listing),
    /// `match`
    Match,
    /// `xmatch`
    MatchWithExtension,
    /// `unify`
    Unify,
    /// `irredundant unify`
    IrredundantUnify,
    /// `get variants`
    Variants,
    /// `get irredundant variants`
    IrredundantVariants,
}

/// A command that computes.
#[derive(Clone, Debug)]
pub struct Command {
    /// What it asks for.
    pub verb: Verb,
    /// `[3]`
    pub bound: Option<usize>,
    /// The 4 of `[3, 4]`.
    pub second_bound: Option<usize>,
    /// `in M :`
    pub module: Option<Name>,
    /// The rest, up to its period.
    pub body: Run,
    /// The rest with its bounds, if it has any: they may turn out to be the start of a term.
    pub whole: Option<Run>,
    /// From its keyword to its period.
    pub span: Span,
}
