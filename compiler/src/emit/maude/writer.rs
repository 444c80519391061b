//! The sentences of a residual, as a person would write them.

use indexmap::{IndexMap, IndexSet};
use residuum_runtime::mixfix::{Printer, declared_name};

use super::Specialized;
use super::layout::{self, WIDTH, columns};
use crate::ir::{Attributes, Condition, Equation, Expr, OpId, Side, Signature, SortId, Variable};
use crate::specialize::Entry;
use crate::specialize::Function;

/// Writes lines for one module, and remembers which variables it has declared there.
pub struct Writer<'a> {
    signature: &'a Signature,
    printer: Printer<'a>,
    /// The variables that the residual brings, and that the module's text does not declare.
    new: &'a [Variable],
    declared: Vec<Variable>,
    /// What each line starts with.
    pub indent: String,
    text: String,
}

impl<'a> Writer<'a> {
    pub fn new(module: &'a Specialized) -> Self {
        let (signature, new) = (&module.residual.module.signature, &module.residual.variables);
        let declared = module.residual.module.variables.iter().filter(|known| !new.contains(known)).cloned();
        Self {
            signature,
            printer: Printer::new(signature),
            new,
            declared: declared.collect(),
            indent: "  ".to_owned(),
            text: String::new(),
        }
    }

    /// The whole lines written since the last call.
    pub fn take(&mut self) -> String {
        std::mem::take(&mut self.text)
    }

    fn line(&mut self, line: &str) {
        self.text += &format!("{}{line}\n", self.indent);
    }

    /// The variables that `entry` needs, its rules, and each function with the comment and the
    /// declaration that it needs. `equations` picks among a function's own.
    pub fn entry<'f, I>(&mut self, entry: &'f Entry, equations: impl Fn(&'f Function) -> I)
    where
        I: Iterator<Item = &'f Equation>,
    {
        self.variables(entry.rules.iter().chain(entry.functions.iter().flat_map(&equations)));
        entry.rules.iter().for_each(|rule| self.rule(rule));
        for (position, function) in entry.functions.iter().enumerate() {
            let is_new = position > 0 || entry.is_rule;
            if is_new {
                self.text.push('\n');
            }
            self.meaning(function, equations(function).count() > function.equations.len());
            if is_new {
                self.operator(function.op);
            }
            equations(function).for_each(|equation| self.equation(equation));
        }
    }

    /// Declares the new variables of `equations`.
    pub fn variables<'e>(&mut self, equations: impl Iterator<Item = &'e Equation>) {
        let used: IndexSet<&Variable> = equations.flat_map(terms).flat_map(Expr::variables).collect();
        let mut by_sort: IndexMap<SortId, Vec<&str>> = IndexMap::new();
        for variable in used {
            if self.new.contains(variable) && !self.declared.contains(variable) {
                self.declared.push(variable.clone());
                by_sort.entry(variable.sort).or_default().push(&variable.name);
            }
        }
        by_sort.values_mut().for_each(|names| names.sort_by_key(|name| (name.len(), *name)));
        let declarations =
            by_sort.into_iter().map(|(sort, names)| variable_declaration(&names, &self.sort(sort)));
        self.text += &packed(&self.indent, declarations);
    }

    /// A sort's name. A kind is named by one of its sorts, which is enough for Maude.
    fn sort(&self, sort: SortId) -> String {
        let sorts = &self.signature.sorts;
        if !sorts.is_kind(sort) {
            return sorts.name(sort).to_owned();
        }
        let members: Vec<SortId> = sorts.below(sort).filter(|&member| member != sort).collect();
        format!("[{}]", sorts.name(sorts.maximal(&members)[0]))
    }

    /// Declares an operator that has no axioms.
    pub fn operator(&mut self, op: OpId) {
        let operator = &self.signature[op];
        let mut attributes = Vec::new();
        if let Some(strategy) = &operator.strategy {
            attributes.push(format!(
                "strat ({})",
                strategy.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")
            ));
        }
        attributes.extend(operator.memo.then(|| "memo".to_owned()));
        for declaration in &operator.declarations {
            let domain: String = declaration.domain.iter().map(|&sort| self.sort(sort) + " ").collect();
            let range = self.sort(declaration.range);
            self.line(&format!(
                "op {} : {domain}-> {range}{} .",
                declared_name(operator),
                bracketed(&attributes)
            ));
        }
    }

    /// A comment with the call that `function` stands for, unless that is long and its fallback shows it.
    fn meaning(&mut self, function: &Function, shows_fallback: bool) {
        let Some(call) = &function.meaning else { return };
        let variables = [&function.head, call].map(Expr::distinct_variables).concat();
        let [head, call] = [&function.head, call].map(|term| self.printer.right_side(term, &variables));
        let (head, call) = (layout::unwrapped(&head), layout::unwrapped(&call));
        // The room that the comment marks will take.
        let margin = " ".repeat(columns(&self.indent) + "--- ".len());
        let verb = if function.is_tentative { "tries" } else { "stands for" };
        let mut comment = format!("{margin}{head} {verb}");
        let one_line = columns(&comment) + 1 + columns(call) <= WIDTH;
        comment += &if one_line { " ".to_owned() } else { format!("\n{margin}  ") };
        layout::append(&mut comment, call, 0);
        let is_repeated =
            function.fallback.as_ref().map(|fallback| &fallback.right) == function.meaning.as_ref();
        if is_repeated && shows_fallback && !one_line {
            return;
        }
        for line in comment.lines().map(|line| &line[margin.len()..]) {
            // To Maude, `--- (` opens a comment that lasts until the parenthesis closes.
            let marks = if line.trim_start().starts_with('(') { "----" } else { "--- " };
            self.line(&format!("{marks}{line}"));
        }
    }

    /// An equation.
    pub fn equation(&mut self, equation: &Equation) {
        self.statement(equation, "eq", "=")
    }

    /// A rule.
    pub fn rule(&mut self, rule: &Equation) {
        self.statement(rule, "rl", "=>")
    }

    /// On one line if it fits, or else with a line for the right side and for each condition.
    fn statement(&mut self, equation: &Equation, keyword: &str, sign: &str) {
        let keyword = &format!("{}{keyword}", if equation.conditions.is_empty() { "" } else { "c" });
        let label = equation.attributes.label.iter().map(|label| format!(" [{label}] :"));
        let mut clauses = vec![
            (
                keyword.to_owned() + &label.collect::<String>(),
                self.printer.source(&equation.left, &self.declared),
            ),
            (sign.to_owned(), self.printer.right_side(&equation.right, &self.declared)),
        ];
        for (position, condition) in equation.conditions.iter().enumerate() {
            clauses.push((if position == 0 { "if" } else { "/\\" }.to_owned(), self.condition(condition)));
        }
        let end = bracketed(&attributes(&equation.attributes)) + " .";

        let fits = |line: &str, clauses: &[(String, String)], end: &str| {
            let width = |(word, term): &(String, String)| columns(word) + columns(term) + 2;
            columns(line) + clauses.iter().map(width).sum::<usize>() + columns(end) <= WIDTH
        };
        let whole = fits(&self.indent, &clauses, &end);
        let sides_together = whole || clauses.len() > 2 && fits(&self.indent, &clauses[..2], "");
        let mut text = String::new();
        for (position, (word, term)) in clauses.iter().enumerate() {
            if position > 0 && (whole || position == 1 && sides_together) {
                text += &format!(" {word} ");
            } else {
                let line_end = if position == 0 { "" } else { "\n" };
                text += &format!("{line_end}{}{word:>width$} ", self.indent, width = keyword.len());
            }
            layout::append(&mut text, term, if position + 1 == clauses.len() { columns(&end) } else { 0 });
        }
        self.text += &format!("{text}{end}\n");
    }

    fn condition(&self, condition: &Condition) -> String {
        let term = |term: &Expr, side| match side {
            Side::Right => self.printer.right_side(term, &self.declared),
            _ => self.printer.source(term, &self.declared),
        };
        match condition.boolean(self.signature) {
            Some(test) => term(test, Side::Left),
            None => condition.text(term, |sort| self.sort(sort)),
        }
    }
}

/// The sides of an equation and the terms of its conditions.
pub fn terms(equation: &Equation) -> impl Iterator<Item = &Expr> {
    [&equation.left, &equation.right].into_iter().chain(equation.conditions.iter().flat_map(Condition::terms))
}

fn attributes(attributes: &Attributes) -> Vec<String> {
    let flags =
        [("owise", attributes.owise), ("variant", attributes.variant), ("nonexec", attributes.nonexec)];
    let words = flags.into_iter().filter(|&(_, set)| set).map(|(word, _)| word.to_owned());
    words.chain(attributes.metadata.iter().map(|text| format!("metadata \"{text}\""))).collect()
}

fn bracketed(attributes: &[String]) -> String {
    if attributes.is_empty() { String::new() } else { format!(" [{}]", attributes.join(" ")) }
}

/// `var X : A .` or `vars X Y : A .`
pub fn variable_declaration(names: &[&str], sort: &str) -> String {
    format!("{} {} : {sort} .", if names.len() == 1 { "var" } else { "vars" }, names.join(" "))
}

/// Short sentences, as many to a line as fit.
pub fn packed(indent: &str, sentences: impl Iterator<Item = String>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for sentence in sentences {
        match lines.last_mut() {
            Some(line) if columns(line) + 2 + columns(&sentence) <= WIDTH => {
                *line += &format!("  {sentence}")
            }
            _ => lines.push(format!("{indent}{sentence}")),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
