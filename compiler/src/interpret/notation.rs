//! A term as Maude prints it after `set print graph on`: one line for each distinct subterm.

use std::fmt::Write;

use indexmap::IndexSet;
use residuum_runtime::mixfix::prefix_name;

use crate::ir::{Builtin, Expr, IBig, Literal, Signature};

/// The distinct subterms, each as its symbol and the positions of its arguments.
struct Nodes<'a> {
    signature: &'a Signature,
    nodes: IndexSet<(String, Option<&'a Expr>, Vec<usize>)>,
    symbols: usize,
}

impl<'a> Nodes<'a> {
    /// `overloaded` tells apart the constants and variables that print alike.
    fn node(&mut self, symbol: String, overloaded: Option<&'a Expr>, arguments: Vec<usize>) -> usize {
        self.symbols += 1;
        self.nodes.insert_full((symbol, overloaded, arguments)).0
    }

    fn name(&self, builtin: Builtin) -> String {
        self.signature
            .find_builtin(builtin)
            .map_or_else(String::new, |op| prefix_name(&self.signature[op].name))
    }

    /// A numeral is shown as the constructors that it stands for.
    fn integer(&mut self, n: &IBig) -> usize {
        let (symbol, below) = match n {
            n if n.is_zero() => return self.node("0".into(), None, Vec::new()),
            n if *n < IBig::ZERO => (self.name(Builtin::Negation), -n),
            n if n.is_one() => (self.name(Builtin::Successor), IBig::ZERO),
            n => (format!("{}^{n}", self.name(Builtin::Successor)), IBig::ZERO),
        };
        let below = self.integer(&below);
        self.node(symbol, None, vec![below])
    }

    fn add(&mut self, term: &'a Expr) -> usize {
        let symbol = match term {
            Expr::Literal(Literal::Integer(n)) => return self.integer(n),
            Expr::Literal(literal) => literal.to_string(),
            Expr::Variable(variable) => variable.name.to_string(),
            Expr::Apply(op, _) => prefix_name(&self.signature[*op].name),
            Expr::Iterate(op, count, _) => format!("{}^{count}", prefix_name(&self.signature[*op].name)),
        };
        let arguments: Vec<usize> = term.children().iter().map(|child| self.add(child)).collect();
        self.node(symbol, arguments.is_empty().then_some(term), arguments)
    }
}

/// `term` as a graph in which equal subterms are one node, numbered from the root.
pub fn graph_notation(signature: &Signature, term: &Expr) -> String {
    let mut graph = Nodes { signature, nodes: IndexSet::new(), symbols: 0 };
    let (mut pending, mut order) = (vec![graph.add(term)], IndexSet::new());
    while let Some(node) = pending.pop() {
        if order.insert(node) {
            pending.extend(graph.nodes[node].2.iter().rev());
        }
    }
    let mut text = format!(
        "Begin{{Graph Representation}}\n[Term has {} operator symbols while graph has {} nodes.]\n",
        graph.symbols,
        order.len()
    );
    for (number, &node) in order.iter().enumerate() {
        let (symbol, _, arguments) = &graph.nodes[node];
        let numbers = arguments.iter().filter_map(|argument| order.get_index_of(argument));
        let list = numbers.map(|number| format!("#{number}")).collect::<Vec<_>>().join(", ");
        let (open, close) = if list.is_empty() { ("", "") } else { ("(", ")") };
        writeln!(text, "#{number} = {symbol}{open}{list}{close}").expect("a string takes any text");
    }
    text + "End{Graph Representation}"
}
