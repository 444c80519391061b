//! The paper's residual alone, as a small module that Maude loads.
//!
//! It keeps the name, the imports, the sorts and the constructors of the module that has the marks.
//! Of the original's equations it keeps only those of the operators that the residual still calls.
//! The modules and views that it needs from the same files come before it, cut down in the same way.

use residuum_runtime::mixfix::{operator_name, tokens};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Specialized;
use super::writer::{Writer, packed, terms, variable_declaration};
use crate::elaborate::Program;
use crate::ir::{Condition, Equation, Expr, OpId};
use crate::source::{FileId, Sources, Span};
use crate::specialize::Entry;
use crate::syntax::{self, Assertion, Class, Declaration, Item, Name, Reader, Role, Run, Type};

/// A point in the paper's method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Stage {
    /// Before renaming: equations on the original's operators
    Resultants,
    /// After renaming: an operator for each specialized call
    Renamed,
}

/// The text of `modules` at `stage`, after all that they need.
pub fn stage(sources: &Sources, program: &Program, modules: &[Specialized], stage: Stage) -> String {
    let mut items = Vec::new();
    read(sources, program, program.file, &mut items);
    let needs: Vec<Needs> = modules.iter().map(|module| Needs::new(module, stage)).collect();
    let equations: FxHashSet<Span> = needs.iter().flat_map(|needs| &needs.equations).copied().collect();

    // From the last definition to the first, each wanted by name by one that follows it.
    let mut wanted: FxHashSet<String> = FxHashSet::default();
    let mut texts: Vec<String> = Vec::new();
    for item in items.iter().rev() {
        let (text, name) = match item {
            Item::Module(module) => {
                let own = modules.iter().position(|known| known.definition.span == module.span);
                if !wanted.remove(&module.name.text) && own.is_none() {
                    continue;
                }
                // An importer may rename any operator, so only the last module loses declarations.
                let idle = own.filter(|_| texts.is_empty()).map(|own| &needs[own].idle);
                let residual = own.map(|own| residual(&modules[own], stage)).unwrap_or_default();
                (cut_down(sources, module, &equations, idle, &residual), module.name.text.as_str())
            }
            Item::View(view) if wanted.remove(&view.name.text) => {
                (view_text(sources, &view.name), &*view.name.text)
            }
            Item::Include(name) if !texts.is_empty() => (format!("set include {} on .", name.text), ""),
            Item::Exclude(name) if !texts.is_empty() => (format!("set include {} off .", name.text), ""),
            Item::ObjectInclude(name, on) if !texts.is_empty() => {
                (format!("set oo include {} {} .", name.text, if *on { "on" } else { "off" }), "")
            }
            _ => continue,
        };
        wanted.extend(tokens(&text).filter(|&token| token != name).map(str::to_owned));
        texts.push(text + "\n");
    }
    texts.reverse();
    texts.join("\n")
}

/// Adds the items of `file`, with those of each loaded file in place of its `load`.
fn read(sources: &Sources, program: &Program, file: FileId, items: &mut Vec<Item>) {
    let mut reader = Reader::new(file, 0, &sources.file(file).text);
    while let Some(item) = reader.next_item(&mut Vec::new()) {
        match item {
            Item::Load { path, .. } => {
                if let Some(loaded) =
                    program.loads.iter().find(|load| load.span == path.span).and_then(|load| load.file)
                {
                    read(sources, program, loaded, items);
                }
            }
            Item::EndOfFile(_) | Item::Quit(_) => break,
            item => items.push(item),
        }
    }
}

/// What stands for a marked equation. Before renaming, the equation itself is the way in.
fn equations(entry: &Entry, stage: Stage) -> Vec<Equation> {
    if stage == Stage::Renamed && entry.is_specialized() {
        return entry.rules.iter().chain(entry.renamed()).cloned().collect();
    }
    let mut unmarked = entry.marked.clone();
    unmarked.attributes.metadata = None;
    let resultants = entry.resultants.iter().filter(|_| stage == Stage::Resultants).cloned();
    std::iter::once(unmarked).chain(resultants).collect()
}

fn residual(module: &Specialized, stage: Stage) -> String {
    let mut writer = Writer::new(module);
    let mut text = String::new();
    for entry in &module.residual.entries {
        if let Some(op) = entry.marked.left.op().filter(|op| module.undeclared.contains(op)) {
            writer.operator(op);
        }
        if stage == Stage::Renamed && entry.is_specialized() {
            writer.entry(entry, |function| function.equations.iter());
        } else {
            let equations = equations(entry, stage);
            writer.variables(equations.iter());
            for (position, statement) in equations.iter().enumerate() {
                if position == 0 && entry.is_rule {
                    writer.rule(statement)
                } else {
                    writer.equation(statement)
                }
            }
        }
        text += &format!("\n{}", writer.take());
    }
    text
}

/// What a residual needs of its original.
struct Needs {
    /// The places of the equations to keep.
    equations: FxHashSet<Span>,
    /// The names of the defined operators that it never mentions.
    idle: FxHashSet<String>,
}

impl Needs {
    fn new(specialized: &Specialized, stage: Stage) -> Self {
        let (module, entries) = (&specialized.residual.module, &specialized.residual.entries);
        let own: Vec<Equation> = entries.iter().flat_map(|entry| equations(entry, stage)).collect();
        let operators = |term: &Expr| term.subterms().filter_map(Expr::op).collect::<Vec<_>>();

        // The resultants define the operators on their left sides anew.
        let mut replaced: FxHashSet<OpId> =
            entries.iter().flat_map(|entry| &entry.functions).map(|function| function.op).collect();
        if stage == Stage::Resultants {
            replaced.extend(
                entries
                    .iter()
                    .flat_map(|entry| &entry.resultants)
                    .flat_map(|resultant| operators(&resultant.left)),
            );
        }
        let mut defining: FxHashMap<OpId, Vec<&Equation>> = FxHashMap::default();
        for equation in &module.equations {
            equation.left.op().into_iter().for_each(|op| defining.entry(op).or_default().push(equation));
        }

        let mut needs = Self { equations: FxHashSet::default(), idle: FxHashSet::default() };
        let mut unreached: FxHashSet<OpId> = defining.keys().copied().collect();
        let memberships = module.memberships.iter().flat_map(|membership| {
            std::iter::once(&membership.term).chain(membership.conditions.iter().flat_map(Condition::terms))
        });
        let identities = module
            .signature
            .operators
            .iter()
            .filter_map(|operator| Some(&operator.axioms.identity.as_ref()?.1));
        let mut pending: Vec<&Expr> = memberships.chain(identities).collect();
        for term in own.iter().flat_map(terms).flat_map(Expr::subterms) {
            // A ground term of the residual is a value, whatever its operators.
            let is_call =
                !term.is_ground() || entries.iter().any(|entry| !entry.is_specialized() || entry.is_rule);
            let Some(op) = term.op() else { continue };
            unreached.remove(&op);
            if is_call && replaced.insert(op) {
                needs.keep(defining.get(&op), &mut pending);
            }
        }
        while let Some(term) = pending.pop() {
            for op in operators(term) {
                unreached.remove(&op);
                if replaced.insert(op) {
                    needs.keep(defining.get(&op), &mut pending);
                }
            }
        }

        let signature = &module.signature;
        let is_idle = |op: &OpId| {
            let operator = &signature[*op];
            unreached.contains(op)
                && operator.axioms.is_free()
                && !operator.declarations.iter().any(|declaration| declaration.ctor)
        };
        needs.idle = signature.ops().filter(is_idle).map(|op| signature[op].name.clone()).collect();
        signature.ops().filter(|op| !is_idle(op)).for_each(|op| _ = needs.idle.remove(&signature[op].name));
        needs
    }

    fn keep<'a>(&mut self, equations: Option<&Vec<&'a Equation>>, pending: &mut Vec<&'a Expr>) {
        for equation in equations.into_iter().flatten() {
            self.equations.insert(equation.span);
            pending.extend(terms(equation));
        }
    }
}

/// `module` with only these `equations`, without the `idle` operators, and with `residual` at its end.
fn cut_down(
    sources: &Sources,
    module: &syntax::Module,
    equations: &FxHashSet<Span>,
    idle: Option<&FxHashSet<String>>,
    residual: &str,
) -> String {
    let whole = sources.text(module.span);
    if module.role == Role::Theory {
        return whole.to_owned();
    }
    let is_idle = |name: &Run| {
        idle.is_some_and(|idle| idle.contains(&operator_name(&name.words().collect::<Vec<_>>())))
    };
    let (mut signature, mut statements) = (String::new(), String::new());
    for declaration in &module.body {
        let line = match declaration {
            Declaration::Import(import) => format!("including {} .", sources.text(import.span())),
            Declaration::Sorts(sorts) => {
                format!("sort{} {} .", plural(sorts.len() > 1), names(sorts).join(" "))
            }
            Declaration::Subsorts(chain) => {
                let links: Vec<String> = chain.iter().map(|sorts| names(sorts).join(" ")).collect();
                format!("subsort{} {} .", plural(chain.iter().flatten().count() > 2), links.join(" < "))
            }
            Declaration::Operators(operators) if !operators.names.iter().all(is_idle) => {
                sources.text(operators.span).to_owned()
            }
            Declaration::Class(Class { span, .. }) | Declaration::Subclasses(_, span) => {
                sources.text(*span).to_owned()
            }
            Declaration::Statement(statement) => {
                if statement.assertion == Assertion::Membership || equations.contains(&statement.span) {
                    statements += &format!("  {}\n", sources.text(statement.span));
                }
                continue;
            }
            _ => continue,
        };
        signature += &format!("  {line}\n");
    }
    statements += residual;

    let used: FxHashSet<&str> = tokens(&statements).collect();
    let variables = module.body.iter().filter_map(|declaration| {
        let Declaration::Variables(variables, sort) = declaration else { return None };
        let variables: Vec<&str> = names(variables).into_iter().filter(|name| used.contains(name)).collect();
        let sort = match sort {
            Type::Sort(sort) => sort.text.clone(),
            Type::Kind(sorts) => format!("[{}]", names(sorts).join(",")),
        };
        (!variables.is_empty()).then(|| variable_declaration(&variables, &sort))
    });
    let (header, end) = (through(whole, "is"), sources.text(module.end));
    format!("{header}\n{signature}{}{statements}{end}", packed("  ", variables))
}

fn names(names: &[Name]) -> Vec<&str> {
    names.iter().map(|name| name.text.as_str()).collect()
}

fn plural(many: bool) -> &'static str {
    if many { "s" } else { "" }
}

fn view_text(sources: &Sources, name: &Name) -> String {
    format!("view {}", through(&sources.file(name.span.file).text[name.span.start as usize..], "endv"))
}

/// `text` up to the end of its first token `last`.
fn through<'a>(text: &'a str, last: &str) -> &'a str {
    let mut tokens = tokens(text);
    tokens.find(|&token| token == last);
    &text[..tokens.position()]
}
