//! Terms and calls that come from the command line, in a module that is already flat.

use residuum_runtime::mixfix::Grammar;

use super::attributes::check_underscores;
use super::hints;
use super::terms::{Fault, Terms};
use crate::ir::{Attributes, Declaration, Equation, Expr, Module, OpId, Operator, Origin};
use crate::source::{Diagnostic, Sources};
use crate::syntax::Run;

/// The tokens of an argument, without a final period.
fn tokens(name: &str, text: &str, sources: &mut Sources) -> Result<Run, Diagnostic> {
    let (run, _) = Run::lex(sources.add(name.to_owned(), text.to_owned()), 0, text);
    let run = run.slice(0..run.len() - usize::from(run.len() > 1 && run.word(run.len() - 1) == "."));
    run.unbalanced().map_or(Ok(run.clone()), |at| Err(hints::unbalanced(&run, at)))
}

/// Parses a term, in which the module's own variables need no sort.
pub fn term(module: &Module, text: &str, sources: &mut Sources) -> Result<Expr, Diagnostic> {
    let (run, grammar) = (tokens("<term>", text, sources)?, Grammar::new(&module.signature));
    let mut terms = Terms::new(&module.signature, &grammar, &module.variables);
    terms.term(&run, None).map_err(|fault| terms.explain(fault))
}

/// A module with one more marked equation.
pub struct Call {
    /// The operators of the original keep their ids, and its equations their positions.
    pub module: Module,
    /// The position of the marked equation. If the original had it without a mark, it is that one.
    pub equation: usize,
    /// The operator that was declared for its left side, if that was new.
    pub declared: Option<OpId>,
    /// What there is to say about ambiguous readings.
    pub warnings: Vec<Diagnostic>,
}

/// What stands for the call.
enum Head {
    Known(Expr),
    New(String, Vec<Expr>),
}

/// Marks a call, given as `name(X, Y) = call` or as the call alone, for which a name is picked.
pub fn add_call(module: &Module, text: &str, sources: &mut Sources) -> Result<Call, Diagnostic> {
    let (run, grammar) = (tokens("<call>", text, sources)?, Grammar::new(&module.signature));
    let mut terms = Terms::new(&module.signature, &grammar, &module.variables);
    let (head, right) = terms
        .first(run.find("=").chain([run.len()]), |terms, at| match run.word(at) {
            "=" => terms.named_call(&run.slice(0..at), &run.after(at + 1)),
            _ => terms.unnamed_call(&run),
        })
        .expect("the whole run is a candidate")
        .map_err(|fault| terms.explain(fault))?;

    let (mut module, span) = (module.clone(), run.span());
    let (left, declared) = match head {
        Head::Known(left) => (left, None),
        Head::New(name, arguments) => {
            let domain = arguments.iter().map(|argument| argument.sort(&module.signature)).collect();
            let declarations =
                vec![Declaration { domain, range: right.sort(&module.signature), ctor: false }];
            let op = module.signature.add(Operator { name, declarations, ..Operator::default() });
            module.origins.insert(op, Origin { span, ..Origin::default() });
            (Expr::Apply(op, arguments), Some(op))
        }
    };
    if let Some(variable) = crate::ir::Condition::unbound(&left, &[], Some(&right)) {
        let error =
            Diagnostic::error(format!("the variable `{}` of the call is not on the left", variable.name));
        return Err(error.at(span, "nothing gives it a value"));
    }
    let same = |known: &Equation| {
        known.left == left && known.right == right && known.conditions.is_empty() && !known.attributes.nonexec
    };
    let equation = module.equations.iter().position(same).unwrap_or(module.equations.len());
    if equation == module.equations.len() {
        module.equations.push(Equation {
            left,
            right,
            conditions: Vec::new(),
            attributes: Attributes::default(),
            span,
        });
    }
    module.equations[equation].attributes.metadata = Some("specialize".to_owned());
    Ok(Call { module, equation, declared, warnings: terms.warnings })
}

impl Terms<'_> {
    fn named_call(&mut self, left: &Run, right: &Run) -> Result<(Head, Expr), Fault> {
        let (name, arguments) = (left.word(0), left.after(1));
        let is_prefix = left.len() == 1 || arguments.len() > 2 && arguments.step(0) == arguments.len();
        let is_variable = name.contains(':') || self.variables.iter().any(|variable| *variable.name == *name);
        if !is_prefix || is_variable || self.grammar.knows(name) {
            return self.pair(left, right).map(|(left, right)| (Head::Known(left), right));
        }
        let arguments = match left.len() {
            1 => Vec::new(),
            _ => self.separated(&arguments.unwrapped(), ",", &|terms, run| terms.term(run, None))?,
        };
        check_underscores(name, arguments.len(), left.span_of(0))?;
        Ok((Head::New(name.to_owned(), arguments), self.term(right, None)?))
    }

    /// The head takes the call's variables in the order in which they first occur.
    fn unnamed_call(&mut self, run: &Run) -> Result<(Head, Expr), Fault> {
        let call = self.term(run, None)?;
        let root = call.op().map_or("", |op| &self.signature[op].name);
        let plain = |word: &&str| word.starts_with(char::is_alphabetic) && !word.contains(':');
        let stem = root.split(['_', ' ', '(', ')', '[', ']', '{', '}', ',']).find(plain).unwrap_or("call");
        let numbered = (2..).map(|number| format!("{stem}-spec{number}"));
        let mut names = std::iter::once(format!("{stem}-spec")).chain(numbered);
        let name = names.find(|name| !self.grammar.knows(name)).expect("there is no end to the numbers");
        let arguments = call.distinct_variables().into_iter().map(Expr::Variable).collect();
        Ok((Head::New(name, arguments), call))
    }
}
