//! From keys to terms.

use super::key::{self, ATOM, Id, Meaning, class};
use super::{Cache, Store};
use crate::explore::step::Stepper;
use crate::explore::system::Form;
use crate::model::expr::Variable;
use crate::model::literal::{Float, IBig, Literal, UBig};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;
use crate::term::theory::sort_key;
use crate::term::{EngineExt, INTEGER, LITERAL, Term, VARIABLE, integer, limits};

/// Up to so many elements are sorted by insertion.
const FEW: usize = 64;

/// Builds the terms of keys, with no equation tried.
pub(in crate::explore) struct Decoder<'a> {
    pub stepper: &'a Stepper<'a>,
    pub store: &'a Store,
    pub cache: &'a mut Cache,
}

fn text(words: &[u32]) -> String {
    String::from_utf8(key::bytes(words)).expect("it was spelled from a string")
}

fn literal(class: u32, words: &[u32]) -> Literal {
    match class {
        class::FLOAT => {
            Literal::Float(Float::new(f64::from_bits(key::joined(words))).expect("it was a number"))
        }
        class::STRING => Literal::String(key::bytes(words)[..].into()),
        class::QID => Literal::Qid(text(words).into()),
        _ => {
            let magnitude = IBig::from(UBig::from_be_bytes(&key::bytes(&words[1..])));
            Literal::Integer(if class == class::NEGATIVE { -magnitude } else { magnitude })
        }
    }
}

impl Decoder<'_> {
    /// The term of an id.
    #[inline(always)]
    pub fn subterm(&mut self, id: Id) -> Term {
        match id.meaning() {
            Meaning::Node(_) if let Some(term) = self.cache.term(id) => term.clone(),
            Meaning::Node(at) => self.new_subterm(id, at),
            Meaning::Integer(value) => integer::small(value).term(),
            Meaning::Constant(op) => self.stepper.algebra.constant(op).term(),
        }
    }

    #[inline(never)]
    fn new_subterm(&mut self, id: Id, at: u32) -> Term {
        let key = self.store.subterm(at);
        let term = self.term(&key);
        self.cache.note_term(id, &term);
        if !key::root(key[0]).1 {
            self.cache.note_id(term.by_ref(), id);
        }
        term
    }

    /// The term that has this key.
    pub fn term(&mut self, key: &[u32]) -> Term {
        let (engine, algebra) = (self.stepper.engine, self.stepper.algebra);
        let ((op, is_lazy), words) = (key::root(key[0]), &key[1..]);
        match op {
            _ if key[0] == ATOM => return self.subterm(Id(words[0])),
            INTEGER | LITERAL => return Term::literal(algebra, literal(words[0], &words[1..])),
            VARIABLE => {
                return Term::variable(Variable {
                    name: text(&words[1..]).into(),
                    sort: SortId(words[0] as u16),
                });
            }
            _ => limits::descend(op),
        }
        let (operator, rooted) = (&algebra[op], self.stepper.system.at(op));
        let finish = |term: Term| {
            term.by_ref().set_pending(is_lazy);
            engine.classify(term)
        };
        if operator.axioms.assoc && operator.axioms.comm {
            let multiset = finish(self.multiset(op, words));
            let Some(wrapper) = key::wrapper(key[0]) else { return multiset };
            self.cache.arguments.push(multiset);
            return engine.apply(wrapper, self.cache.arguments.drain(self.cache.arguments.len() - 1..));
        }
        if key::repeats(algebra, op) {
            let (count, base) = (key::joined(words), self.subterm(Id(words[2])));
            let counted = algebra.chain(op).and_then(|chain| chain.advance(base.by_ref(), count));
            return match counted {
                Some(counted) => counted,
                None if operator.iter => finish(engine.build_iterated(op, count, base)),
                None => (0..count).fold(base, |inner, _| finish(engine.build(op, vec![inner].drain(..)))),
            };
        }
        let first = self.cache.arguments.len();
        self.push_arguments(words);
        let arguments = self.cache.arguments.drain(first..);
        match rooted.form == Form::Free && !rooted.is_defined && !is_lazy {
            // Generated code knows the sorts of its constructors sooner than the signature does.
            true => engine.apply(op, arguments),
            false => finish(engine.build(op, arguments)),
        }
    }

    /// The normal form of the term that has this key, and whose arguments are normal.
    pub(super) fn reduced(&mut self, key: &[u32]) -> Term {
        let (op, first) = (key::root(key[0]).0, self.cache.arguments.len());
        if self.stepper.system.at(op).form == Form::Multiset {
            let multiset = self.multiset(op, &key[1..]);
            self.cache.arguments.push(multiset);
        } else {
            self.push_arguments(&key[1..]);
        }
        self.stepper.engine.apply(op, self.cache.arguments.drain(first..))
    }

    #[inline(always)]
    fn push_arguments(&mut self, ids: &[u32]) {
        for &id in ids {
            let argument = self.subterm(Id(id));
            self.cache.arguments.push(argument);
        }
    }

    fn multiset(&mut self, op: OpId, mut words: &[u32]) -> Term {
        let first = self.cache.elements.len();
        while let Some((id, count)) = key::take_element(&mut words) {
            let term = self.subterm(id);
            self.cache.elements.push((sort_key(term.by_ref()), id, term, count));
        }
        let mut all = std::mem::take(&mut self.cache.elements);
        let elements = &mut all[first..];
        if elements.len() > FEW {
            elements.sort_by(|a, b| (a.0, &a.2).cmp(&(b.0, &b.2)));
        } else {
            for unsorted in 1..elements.len() {
                for at in (1..=unsorted).rev() {
                    let (a, b) = (&elements[at - 1], &elements[at]);
                    if a.0 < b.0 || a.0 == b.0 && self.cache.is_before((a.1, &a.2), (b.1, &b.2)) {
                        break;
                    }
                    elements.swap(at - 1, at);
                }
            }
        }
        let sorted = all.drain(first..).map(|(key, _, term, count)| (key, term, count));
        let multiset = self.stepper.engine.bags(op).of_sorted(sorted);
        self.cache.elements = all;
        multiset
    }
}
