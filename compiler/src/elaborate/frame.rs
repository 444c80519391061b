//! What surrounds the terms of a statement: its label, and its attributes in square brackets.
//!
//! A term can start with `[a] :` or end with `[owise]` too, so each is only a candidate.

use super::hints;
use super::terms::{Fault, Terms};
use crate::ir::Attributes;
use crate::source::{Diagnostic, Span};
use crate::syntax::{Assertion, Run};

/// The first token of each attribute that a statement may have.
pub(super) const ATTRIBUTES: &[&str] =
    &["owise", "otherwise", "variant", "nonexec", "label", "metadata", "print", "narrowing", "dnt"];

/// One way to take a label and attributes off a statement.
#[derive(Clone)]
pub(super) struct Frame {
    /// What is left.
    pub core: Run,
    /// `dnt`: its objects are not completed.
    pub is_verbatim: bool,
    attributes: Attributes,
    /// The string of `metadata`.
    metadata: Span,
}

impl Frame {
    fn bare(core: Run) -> Self {
        Self { core, is_verbatim: false, attributes: Attributes::default(), metadata: Span::default() }
    }

    /// The frame that takes off all that it can.
    pub fn likeliest(body: &Run) -> Self {
        let frame = Self::bare(bracket(body).map_or(body.clone(), |(core, _)| core));
        frame.labelled().unwrap_or(frame)
    }

    /// The same without a leading `[name] :`, which counts before the attribute `label`.
    fn labelled(&self) -> Option<Self> {
        let mut frame = Self { core: self.core.after(4), ..self.clone() };
        frame.attributes.label = Some(self.core.word(1).to_owned());
        ([0, 2, 3].map(|at| self.core.word(at)) == ["[", "]", ":"]).then_some(frame)
    }

    /// `core` with the attributes in `list`.
    fn listed(core: Run, list: &Run) -> Result<Self, Diagnostic> {
        let mut frame = Self::bare(core);
        let mut positions = (0..list.len()).peekable();
        while let Some(at) = positions.next() {
            let (word, value) = (list.word(at), list.word(at + 1));
            let bad = |expected| {
                Diagnostic::error(format!("bad value for `{word}`")).at(list.span_of(at + 1), expected)
            };
            match word {
                "owise" | "otherwise" => frame.attributes.owise = true,
                "variant" => frame.attributes.variant = true,
                "nonexec" => frame.attributes.nonexec = true,
                "dnt" => frame.is_verbatim = true,
                "narrowing" => {}
                "label" => {
                    positions.next().ok_or_else(|| bad("expected a name"))?;
                    frame.attributes.label = Some(value.to_owned());
                }
                "metadata" => {
                    let text = value.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
                    let help = hints::resembles_mark(value).then(|| hints::MARK.to_owned());
                    let text = text.ok_or_else(|| bad("expected a string").maybe_help(help))?;
                    (frame.attributes.metadata, frame.metadata) =
                        (Some(text.to_owned()), list.span_of(at + 1));
                    positions.next();
                }
                "print" => {
                    let items =
                        std::iter::from_fn(|| positions.next_if(|&at| !ATTRIBUTES.contains(&list.word(at))));
                    frame.attributes.print = Some(items.map(|at| list.word(at).to_owned()).collect());
                }
                _ => {
                    let error = Diagnostic::error(format!("unknown attribute `{}`", hints::shortened(word)));
                    let help = hints::resembles_mark(word).then(|| hints::MARK.to_owned());
                    let help = help.or_else(|| hints::did_you_mean(word, ATTRIBUTES.iter().copied()));
                    return Err(error
                        .at(list.span_of(at), "a statement has no such attribute")
                        .maybe_help(help));
                }
            }
        }
        Ok(frame)
    }

    /// The attributes, without those that the statement at `span` cannot have.
    pub fn fit(
        &self,
        assertion: Assertion,
        conditional: bool,
        span: Span,
        warnings: &mut Vec<Diagnostic>,
    ) -> Attributes {
        let mut attributes = self.attributes.clone();
        let mut refuse = |attribute: &mut bool, what: &str, name: &str| {
            if std::mem::take(attribute) {
                let warning = Diagnostic::warning(format!("a {what} cannot be `{name}`"));
                warnings.push(warning.at(span, "the attribute is ignored"));
            }
        };
        if assertion != Assertion::Equation {
            let what = if assertion == Assertion::Rule { "rule" } else { "membership" };
            refuse(&mut attributes.owise, what, "owise");
            refuse(&mut attributes.variant, what, "variant");
        } else if conditional {
            refuse(&mut attributes.variant, "conditional equation", "variant");
        }
        let text = attributes.metadata.as_deref().unwrap_or_default();
        if text != "specialize" && hints::resembles_mark(text) {
            let warning = Diagnostic::warning(format!("`\"{text}\"` marks nothing"));
            warnings.push(warning.at(self.metadata, "this is only a remark").help(hints::MARK));
        }
        attributes
    }
}

/// What is before the last pair of square brackets and what is in it, if that starts as attributes do.
fn bracket(body: &Run) -> Option<(Run, Run)> {
    let last = body.len().checked_sub(1).filter(|&last| body.word(last) == "]")?;
    let mut depth = 0;
    let open = (0..body.len()).rev().find(|&at| {
        depth += i32::from(body.word(at) == "]") - i32::from(body.word(at) == "[");
        depth == 0
    })?;
    ATTRIBUTES.contains(&body.word(open + 1)).then(|| (body.slice(0..open), body.slice(open + 1..last)))
}

impl Terms<'_> {
    /// Gives `attempt` the core of each frame of `body`, likeliest first, until one works. A fault
    /// is that of the statement without its attributes.
    pub fn framed<T>(
        &mut self,
        body: &Run,
        attempt: impl Fn(&mut Self, &Run) -> Result<T, Fault>,
    ) -> Result<(T, Frame), Fault> {
        let within = |terms: &mut Self, frame: Frame| {
            let frames = frame.labelled().into_iter().chain([frame]);
            let outcome = terms.first(frames, |terms, frame| Ok((attempt(terms, &frame.core)?, frame)));
            outcome.expect("the frame itself is a candidate")
        };
        let whole = Frame::bare(body.clone());
        let Some((core, list)) = bracket(body) else { return within(self, whole) };
        let is_term = self.knows(list.word(0));
        let fault = match Frame::listed(core.clone(), &list) {
            Ok(frame) => match within(self, frame) {
                Ok(found) => return Ok(found),
                Err(fault) => fault,
            },
            Err(_) if is_term => return within(self, whole),
            Err(error) => return Err(within(self, Frame::bare(core)).err().unwrap_or(error.into())),
        };
        if is_term { within(self, whole).map_err(|_| fault) } else { Err(fault) }
    }
}
