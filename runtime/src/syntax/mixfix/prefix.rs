//! The fast path for a text that is all in prefix notation, as machine-made input mostly is.
//!
//! Take a name with one rule, which no other rule mentions. Its rule needs every parenthesis and
//! comma that follows it at its own depth, so none is left for an operator such as `_,_`. A text
//! of such names and of literals therefore has one reading, which takes no chart to find.

use super::forest::{Forest, Link, NIL, Tree};
use super::grammar::{Category, Dot, Grammar, Symbol, Word};
use super::scan::Scanner;
use crate::model::sorts::SortId;

/// The applications that are open: the position of the argument being read, and those before it.
pub(super) type Open = Vec<(Dot, Link)>;

/// The kind and the tree of the text. `None` says nothing of whether it is a term.
pub(super) fn parse<'t>(
    mut scanner: Scanner<'_, impl Iterator<Item = &'t str> + Clone>,
    forest: &mut Forest,
    open: &mut Open,
) -> Option<(SortId, Tree)> {
    let grammar: &Grammar = scanner.grammar;
    let symbol = |dot: Dot| grammar.symbols[dot as usize];
    loop {
        let token = scanner.next(forest);
        let roles = grammar.roles(token.word);
        let (mut kind, mut tree) = match (token.kind, &roles.starts[..]) {
            (Some(kind), []) if !roles.inner => (kind, token.tree),
            (None, [start]) if !roles.inner && start.is_prefix => match symbol(start.dot) {
                Symbol::Done(Category { kind, .. }, head) => (kind, Tree { head, link: NIL }),
                _ => {
                    scanner.tokens.next().filter(|&token| token == "(")?;
                    open.push((start.dot + 1, token.tree.link));
                    continue;
                }
            },
            _ => return None,
        };
        loop {
            let after = scanner.tokens.next();
            let Some((dot, arguments)) = open.last_mut() else {
                return after.is_none().then_some((kind, tree));
            };
            matches!(symbol(*dot), Symbol::Term(awaited, _) if awaited.kind == kind).then_some(())?;
            *arguments = forest.push(*arguments, tree);
            match (symbol(*dot + 1), after?, symbol(*dot + 2)) {
                (Symbol::Word(Word::COMMA), ",", _) => break *dot += 2,
                (Symbol::Word(Word::CLOSE) | Symbol::CommaOrClose, ")", Symbol::Done(result, head)) => {
                    (kind, tree) = (result.kind, Tree { head, link: *arguments });
                    open.pop();
                }
                _ => return None,
            }
        }
    }
}
