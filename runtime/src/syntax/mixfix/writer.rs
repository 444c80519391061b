//! Writing a term in one style, without recursion.
//!
//! An argument gets parentheses if its precedence is too loose for its place, or if a neighbour
//! could capture it: in `(- a) !` nothing but the parentheses keeps `!` from taking `a`. A term gets
//! a qualifier if it has a namesake on the same kinds and nothing around it has fixed its kind.

use std::io::{self, Write};

use super::layout::{Form, Layouts};
use super::notation::{ANY, PREFIX_ARGUMENT};
use super::subject::{Root, Subject};
use crate::model::builtin::Builtin;
use crate::model::expr::Variable;
use crate::model::literal::{IBig, Literal};
use crate::model::signature::OpId;
use crate::model::sorts::SortId;

/// Text is handed on in pieces of about this size.
const BUFFER: usize = 256 << 10;
/// A person writes `s s s N`, but `s_^4(N)`.
const SPELLED_OUT: u64 = 3;

/// From the easiest to read to the hardest to misread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Style {
    /// As a person would write it, without qualifiers.
    Bare,
    /// As a person would write it.
    Source,
    /// As Maude prints it.
    Maude,
    /// With parentheses around an argument whose words could be another operator's.
    Guarded,
    /// With parentheses around every mixfix argument.
    Bracketed,
    /// In prefix form, with every qualifier that could help.
    Explicit,
}

/// The precedence of a neighbouring operator, and the kind that it takes on the side that faces us.
type Capture = Option<(u8, SortId)>;

/// The place where a term is written.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Place {
    bound: u8,
    left: Capture,
    right: Capture,
    kind_known: bool,
    parent: Parent,
}

impl Place {
    const PLAIN_ARGUMENT: Self =
        Self { bound: PREFIX_ARGUMENT, left: None, right: None, kind_known: true, parent: Parent::Other };
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parent {
    None,
    /// The term is at an open end of this operator.
    Edge(OpId),
    Other,
}

/// What closes around a term.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wrap {
    Nothing,
    Parentheses,
    Qualifier(SortId),
}

/// An application that is partly written.
#[derive(Clone, Copy)]
struct Frame<'l> {
    form: &'l Form,
    op: OpId,
    arity: u32,
    written: u32,
    /// How many applications of a chain end here.
    repeats: u64,
    wrap: Wrap,
    /// Whether the operands of an associative operator nest in parentheses or in prefix forms.
    nesting: Nesting,
    left: Capture,
    right: Capture,
    kinds_known: bool,
}

impl<'l> Frame<'l> {
    fn plain(form: &'l Form, op: OpId) -> Self {
        let (arity, wrap, nesting) = (form.bounds.len() as u32, Wrap::Nothing, Nesting::Never);
        Self {
            form,
            op,
            arity,
            written: 0,
            repeats: 1,
            wrap,
            nesting,
            left: None,
            right: None,
            kinds_known: true,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Nesting {
    /// The operator [is plain](super::layout::Layout::is_plain), so only its pieces matter.
    Never,
    /// `f(a, b, c)`
    Flat,
    /// `a + b + c`, `f(a, f(b, c))`
    Plain,
    /// `a + (b + c)`
    Parenthesized,
}

pub(super) struct Writer<'l, T> {
    layouts: &'l Layouts<'l>,
    declared: &'l [Variable],
    style: Style,
    /// Takes the buffer whenever it is full.
    overflow: &'l mut dyn Write,
    pub buffer: Vec<u8>,
    /// Whether anything was written that might be read in another way.
    pub doubtful: bool,
    frames: Vec<Frame<'l>>,
    /// The arguments that the frames have yet to write, the next one last.
    pending: Vec<T>,
}

impl<'l, 't, T: Subject<'t>> Writer<'l, T> {
    pub fn new(
        layouts: &'l Layouts<'l>,
        declared: &'l [Variable],
        style: Style,
        overflow: &'l mut dyn Write,
    ) -> Self {
        let (buffer, doubtful) = (Vec::with_capacity(128), style == Style::Bare || !declared.is_empty());
        Self { layouts, declared, style, overflow, buffer, doubtful, frames: Vec::new(), pending: Vec::new() }
    }

    /// Writes `term`, and leaves the end of its text in the buffer.
    pub fn write(&mut self, term: T, kind_known: bool) -> io::Result<()> {
        self.open(term, Place { bound: ANY, left: None, right: None, kind_known, parent: Parent::None })?;
        while let Some(frame) = self.frames.last_mut() {
            if frame.nesting == Nesting::Never {
                let (form, written) = (frame.form, frame.written as usize);
                frame.written += 1;
                self.text(&form.pieces[written]);
                match self.pending.pop_if(|_| written < form.bounds.len()) {
                    Some(argument) => self.open(argument, Place::PLAIN_ARGUMENT)?,
                    None => drop(self.frames.pop()),
                }
                self.drain()?;
                continue;
            }
            let mut frame = *frame;
            self.frames.pop();
            if frame.written == frame.arity {
                self.close(&frame)?;
            } else if let Some(argument) = self.pending.pop() {
                let place = self.before_argument(&mut frame);
                // A list that nests to the right has nothing to close, and needs no frames.
                let last = frame.written == frame.arity && frame.form.open_right;
                if !last || frame.wrap != Wrap::Nothing || frame.nesting == Nesting::Parenthesized {
                    self.frames.push(frame);
                }
                self.open(argument, place)?;
            }
            self.drain()?;
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str) {
        match *text.as_bytes() {
            [] => {}
            [only] => self.buffer.push(only),
            [first, second] => self.buffer.extend_from_slice(&[first, second]),
            _ => self.buffer.extend_from_slice(text.as_bytes()),
        }
    }

    #[inline]
    fn drain(&mut self) -> io::Result<()> {
        if self.buffer.len() >= BUFFER {
            self.overflow.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Writes the buffer's text from `start` on, `times` more times.
    fn repeat(&mut self, start: usize, mut times: u64) -> io::Result<()> {
        let unit = self.buffer.len() - start;
        let mut copies = 1;
        while times > 0 && unit > 0 {
            let more = times.min(copies);
            let block = start..start + more as usize * unit;
            if self.buffer.len() - start < BUFFER {
                self.buffer.extend_from_within(block);
                copies += more;
            } else {
                // The buffer is now all copies, so it can go out again and again.
                self.overflow.write_all(&self.buffer[..start])?;
                self.buffer.drain(..start);
                while times >= copies {
                    self.overflow.write_all(&self.buffer)?;
                    times -= copies;
                }
                self.buffer.extend_from_within(..times as usize * unit);
                break;
            }
            times -= more;
        }
        self.drain()
    }

    /// Writes `term` if it is an atom, and otherwise pushes its frame and its arguments.
    #[inline(always)]
    fn open(&mut self, mut term: T, mut place: Place) -> io::Result<()> {
        loop {
            let (start, first) = (self.buffer.len(), self.pending.len());
            match term.root(&mut self.pending) {
                Root::Small(value) => self.number(value),
                Root::Float(value) => write!(self.buffer, "{}", Literal::Float(value))?,
                Root::Literal(literal) => write!(self.buffer, "{literal}")?,
                Root::Variable(variable) => return self.variable(variable),
                Root::Apply(op) if self.layouts.get(op).is_plain => {
                    let form = &self.layouts.get(op).prefix;
                    if form.bounds.is_empty() {
                        self.text(&form.pieces[0]);
                    } else {
                        self.pending[first..].reverse();
                        self.frames.push(Frame::plain(form, op));
                    }
                    return Ok(());
                }
                Root::Apply(op) if self.fraction(op, first)? => self.pending.truncate(first),
                Root::Apply(op) => {
                    let frame = self.enter(term, op, self.pending.len() - first, place, self.style);
                    self.pending[first..].reverse();
                    if frame.arity == 0 {
                        return self.close(&frame);
                    }
                    self.frames.push(frame);
                    return Ok(());
                }
                Root::Iterate(op, count, base) => {
                    (term, place) = (base, self.chain(term, op, count, place)?);
                    continue;
                }
            }
            if self.layouts.is_shadowed(&self.buffer[start..]) {
                self.doubtful = true;
                if self.style == Style::Explicit || !place.kind_known && self.style != Style::Bare {
                    self.buffer.insert(start, b'(');
                    self.unwrap(Wrap::Qualifier(term.sort(self.layouts.signature)));
                }
            }
            return Ok(());
        }
    }

    /// The standard library's formatting takes several times as long.
    fn number(&mut self, value: i64) {
        self.text(if value < 0 { "-" } else { "" });
        let start = self.buffer.len();
        let rests = std::iter::successors(Some(value.unsigned_abs()), |rest| {
            Some(rest / 10).filter(|&rest| rest > 0)
        });
        rests.for_each(|rest| self.buffer.push(b'0' + (rest % 10) as u8));
        self.buffer[start..].reverse();
    }

    fn variable(&mut self, variable: &Variable) -> io::Result<()> {
        let declared = self.declared.iter().rfind(|declared| declared.name == variable.name);
        self.text(&variable.name);
        if declared != Some(variable) || self.style == Style::Explicit {
            write!(self.buffer, ":{}", self.layouts.signature.sorts.name(variable.sort))?;
        }
        Ok(())
    }

    /// Writes `2/3`, if `op` and the pending arguments from `first` on are such a number.
    #[inline]
    fn fraction(&mut self, op: OpId, first: usize) -> io::Result<bool> {
        if self.pending.len() != first + 2 || self.layouts.signature[op].builtin != Some(Builtin::Fraction) {
            return Ok(false);
        }
        let integer = |term: T| match term.root(&mut Vec::new()) {
            Root::Small(value) => Some(IBig::from(value)),
            Root::Literal(Literal::Integer(value)) => Some(value.clone()),
            _ => None,
        };
        match (integer(self.pending[first]), integer(self.pending[first + 1])) {
            (Some(above), Some(below)) if above != IBig::ZERO && below > IBig::ZERO => {
                write!(self.buffer, "{above}/{below}").map(|()| true)
            }
            _ => Ok(false),
        }
    }

    /// Opens `count` applications of `op`, and gives the place of their argument.
    fn chain(&mut self, term: T, op: OpId, mut count: u64, mut place: Place) -> io::Result<Place> {
        if self.layouts.signature[op].iter
            && count > if self.style <= Style::Source { SPELLED_OUT } else { 1 }
        {
            let mut frame = self.enter(term, op, 1, place, Style::Explicit);
            let inner = self.before_argument(&mut frame);
            self.buffer.pop();
            write!(self.buffer, "^{count}(")?;
            self.frames.push(frame);
            return Ok(inner);
        }
        while count > 0 {
            let start = self.buffer.len();
            let mut frame = self.enter(term, op, 1, place, self.style);
            let inner = self.before_argument(&mut frame);
            // Once an application leaves the place as it found it, the rest are written alike.
            frame.repeats = if inner == place { count } else { 1 };
            self.repeat(start, frame.repeats - 1)?;
            self.frames.push(frame);
            (count, place) = (count - frame.repeats, inner);
        }
        Ok(place)
    }

    /// Opens an application in the form that `form_style` has for it.
    #[inline]
    fn enter(&mut self, term: T, op: OpId, arity: usize, place: Place, form_style: Style) -> Frame<'l> {
        let (signature, layout, style) = (self.layouts.signature, self.layouts.get(op), self.style);
        let form = match &layout.mixfix {
            Some([_, person]) if form_style <= Style::Source => person,
            // A sort test has no prefix form in Maude.
            Some([maude, _])
                if form_style < Style::Explicit
                    || matches!(signature[op].builtin, Some(Builtin::HasSort(_))) =>
            {
                maude
            }
            _ => &layout.prefix,
        };
        let is_prefix = std::ptr::eq(form, &layout.prefix);
        let flattened = arity > form.bounds.len();
        self.doubtful |= !is_prefix || layout.has_namesake || flattened;

        let qualified = match style {
            Style::Bare => false,
            Style::Explicit => layout.has_namesake,
            _ => layout.shares_domain && !place.kind_known,
        };
        let wrap = if qualified {
            Wrap::Qualifier(term.sort(signature))
        } else if !is_prefix && self.needs_parentheses(op, form, place) {
            Wrap::Parentheses
        } else {
            Wrap::Nothing
        };
        let (left, right) = if wrap == Wrap::Nothing { (place.left, place.right) } else { (None, None) };
        if wrap != Wrap::Nothing {
            self.text("(");
        }
        let nesting = match (flattened, is_prefix) {
            (true, true) if style < Style::Bracketed => Nesting::Flat,
            (true, false) if self.nests_in_parentheses(form) => Nesting::Parenthesized,
            _ => Nesting::Plain,
        };
        let kinds_known = !layout.overloaded || !layout.shares_range && (place.kind_known || qualified);
        Frame {
            form,
            op,
            arity: arity as u32,
            written: 0,
            repeats: 1,
            wrap,
            nesting,
            left,
            right,
            kinds_known,
        }
    }

    fn needs_parentheses(&self, op: OpId, form: &Form, place: Place) -> bool {
        let captures = |capture: Capture, position: usize| {
            capture.is_some_and(|(precedence, kind)| {
                precedence <= form.bounds[position]
                    && kind == self.layouts.signature.domain_kind(op, position)
            })
        };
        let guarded = match (self.style, place.parent) {
            (_, Parent::None) => false,
            (Style::Guarded, Parent::Edge(parent)) if parent == op => false,
            (Style::Guarded, _) => (form.open_left || form.open_right) && self.layouts.get(op).shares_word,
            (style, _) => style > Style::Guarded,
        };
        guarded
            || form.precedence > place.bound
            || form.open_left && captures(place.left, 0)
            || form.open_right && captures(place.right, form.bounds.len() - 1)
    }

    fn nests_in_parentheses(&self, form: &Form) -> bool {
        let infix = form.open_left && form.open_right;
        match (form.precedence <= form.bounds[0], form.precedence <= form.bounds[1]) {
            _ if self.style > Style::Guarded => true,
            (true, false) => !infix || self.style > Style::Source,
            (left, right) => !right || left && infix,
        }
    }

    /// Writes what precedes the next argument, and gives its place.
    #[inline]
    fn before_argument(&mut self, frame: &mut Frame<'l>) -> Place {
        let Frame { form, op, .. } = *frame;
        let index = frame.written as usize;
        frame.written += 1;
        let last = frame.written == frame.arity;
        // The operands in the middle of a flattened term are each the first of a nested application.
        let middle = index > 0 && !last && frame.arity as usize > form.bounds.len();
        let position = if middle { 0 } else { index.min(form.bounds.len() - 1) };
        self.text(&form.pieces[if middle { 1 } else { position }]);
        if middle && frame.nesting != Nesting::Flat {
            self.text(if frame.nesting == Nesting::Parenthesized { "(" } else { "" });
            self.text(&form.pieces[0]);
        }

        let kind_known = frame.kinds_known;
        let mut place = Place {
            bound: form.bounds[position],
            left: None,
            right: None,
            kind_known,
            parent: Parent::Other,
        };
        let capture = || Some((form.precedence, self.layouts.signature.domain_kind(op, position)));
        if position == 0 && form.open_left {
            (place.left, place.right, place.parent) = (frame.left, capture(), Parent::Edge(op));
        } else if last && form.open_right {
            (place.left, place.right, place.parent) = (capture(), frame.right, Parent::Edge(op));
        }
        if middle && frame.nesting == Nesting::Plain && form.open_left && form.open_right {
            (place.left, place.bound) = (capture(), place.bound.min(form.bounds[1]));
        }
        place
    }

    #[inline]
    fn close(&mut self, frame: &Frame) -> io::Result<()> {
        let tail = &frame.form.pieces[frame.form.bounds.len()];
        let nested = frame.arity as usize - frame.form.bounds.len();
        if nested > 0 && frame.nesting != Nesting::Flat {
            let start = self.buffer.len();
            self.text(tail);
            self.text(if frame.nesting == Nesting::Parenthesized { ")" } else { "" });
            self.repeat(start, nested as u64 - 1)?;
        }
        let start = self.buffer.len();
        self.text(tail);
        self.unwrap(frame.wrap);
        if frame.repeats > 1 { self.repeat(start, frame.repeats - 1) } else { Ok(()) }
    }

    #[inline]
    fn unwrap(&mut self, wrap: Wrap) {
        match wrap {
            Wrap::Nothing => {}
            Wrap::Parentheses => self.text(")"),
            Wrap::Qualifier(sort) => {
                // Only the kind matters to a parser, and a maximal sort stands for it.
                let sorts = &self.layouts.signature.sorts;
                let greatest = |kind| {
                    sorts
                        .below(kind)
                        .filter(|&own| own != kind)
                        .reduce(|a, b| if sorts.leq(a, b) { b } else { a })
                };
                self.text(").");
                self.text(sorts.name(sorts.is_kind(sort).then(|| greatest(sort)).flatten().unwrap_or(sort)));
            }
        }
    }
}
