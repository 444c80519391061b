//! Instantiation: a view takes the place of each parameter's copy of its theory.
//!
//! There are three kinds of argument for the `X` of `LIST{X :: TRIV}`.
//!
//! | argument | `X$Elt` becomes | `List{X}` becomes | and `X` |
//! | --- | --- | --- | --- |
//! | the view `Nat`, to a module | `Nat` | `List{Nat}` | is gone |
//! | the view `DEFAULT`, to a theory | `X$Elt` | `List{DEFAULT}{X}` | awaits an argument for that theory |
//! | the enclosing module's parameter `Y` | `Y$Elt` | `List{Y}` | is gone |

use std::sync::Arc;

use super::expression::unapplied;
use super::hints;
use super::library::{Unusable, all};
use super::mapping::{Image, Mapping};
use super::part::{Part, Rename};
use super::session::Session;
use super::unit::{Heading, Owner, Parameter, Polymorph, Unit};
use super::view::View;
use crate::ir::SortId;
use crate::source::{Diagnostic, Span};
use crate::syntax::{Argument, Role};

/// A parameter and its argument.
struct Binding {
    parameter: Arc<str>,
    view: Arc<View>,
    /// What the view leads to, as a part of the instance.
    target: Part,
    /// Whether the view leads to a theory, which is then the parameter's new theory.
    stays: bool,
}

impl Session {
    /// `base` on `arguments`, and what each sort and operator of `base` has become in it.
    pub(super) fn instantiate(
        &mut self,
        base: &Arc<Unit>,
        arguments: &[Argument],
        scope: &[Parameter],
        span: Span,
    ) -> Result<(Arc<Unit>, Mapping), Unusable> {
        let Heading { name, parameters, .. } = &base.heading;
        if parameters.len() != arguments.len() {
            let error =
                Diagnostic::error(format!("`{name}` has {}", hints::count(parameters.len(), "parameter")));
            return Err(self.fail(
                error.at(span, format!("this gives it {}", hints::count(arguments.len(), "argument"))),
            ));
        }
        let bindings = all(parameters
            .iter()
            .zip(arguments)
            .map(|(parameter, argument)| self.bind(parameter, argument, scope)))?;
        let staying = bindings.iter().filter(|binding| binding.stays);
        if let Some(argument) = arguments
            .iter()
            .find(|argument| mentions(argument, scope))
            .filter(|_| staying.clone().count() > 0)
        {
            let error =
                Diagnostic::error("one pair of braces cannot hold both a parameter and a view to a theory");
            let help = "apply views to theories first, and give the parameters in the next pair";
            return Err(self.fail(error.at(argument.span, "this needs a parameter").help(help)));
        }
        let heading = Heading {
            name: format!(
                "{name}{{{}}}",
                bindings.iter().map(|binding| &*binding.view.name).collect::<Vec<_>>().join(",")
            ),
            span,
            level: bindings
                .iter()
                .map(|binding| binding.view.to.heading.level)
                .fold(base.heading.level, Ord::max),
            parameters: staying
                .map(|binding| Parameter { name: binding.parameter.clone(), theory: binding.view.to.clone() })
                .collect(),
            ..base.heading.clone()
        };

        let mut body = Part::whole(base.clone(), span);
        body.sorts =
            base.vocabulary.sorts().map(|(sort, name, _)| (sort, substitute(name, &bindings))).collect();
        for (index, binding) in bindings.iter().enumerate() {
            replace(&mut body, index, binding).ok_or_else(|| {
                let error = Diagnostic::error(format!(
                    "a renaming has changed the theory of `{}`",
                    binding.parameter
                ));
                self.fail(error.at(span, "rename after the instantiation instead"))
            })?;
        }
        let instantiated = |constant: &str| {
            let is_structured = !constant.starts_with('{') && constant.ends_with('}');
            is_structured.then(|| substitute(constant, &bindings)).filter(|name| name != constant)
        };
        body.rename_constants(|constant, _, _| instantiated(constant));
        for Polymorph { operator, .. } in base.vocabulary.polymorphs.iter().filter(|it| it.types.len() == 1) {
            let rename = |to| Rename { from: operator.name.clone(), to, ..Rename::default() };
            body.operators.extend(instantiated(&operator.name).map(rename));
        }
        let parts = bindings.into_iter().map(|binding| binding.target).chain([body]).collect();
        let (unit, mut mappings) = self.assemble(heading, parts)?;
        Ok((unit, mappings.pop().unwrap_or_default()))
    }

    fn bind(
        &mut self,
        parameter: &Parameter,
        argument: &Argument,
        scope: &[Parameter],
    ) -> Result<Binding, Unusable> {
        let enclosing = scope
            .iter()
            .find(|outer| *outer.name == argument.name.text && argument.instantiations.is_empty());
        let view = match enclosing {
            Some(outer) => Arc::new(View::identity(&outer.name, &outer.theory)),
            None => self.argument(argument, scope)?,
        };
        let (wanted, offered) = (&parameter.theory.heading.name, &view.from.heading.name);
        if wanted != offered {
            let error =
                Diagnostic::error(format!("the parameter `{}` needs a view from `{wanted}`", parameter.name));
            let error = match enclosing {
                Some(outer) => error
                    .at(argument.span, format!("this is a parameter with the theory `{offered}`"))
                    .help(format!(
                        "go through a view `V` from `{wanted}` to `{offered}`, as in `{{V}}{{{}}}`",
                        outer.name
                    )),
                None => error.at(argument.span, format!("this is a view from `{offered}`")),
            };
            return Err(self.fail(error));
        }
        let stays = enclosing.is_none() && view.to.heading.role == Role::Theory;
        let target = match enclosing {
            Some(outer) => Part::parameter(&outer.name, view.to.clone(), argument.span),
            None if stays => Part::parameter(&parameter.name, view.to.clone(), argument.span),
            None => Part::whole(view.to.clone(), argument.span),
        };
        Ok(Binding { parameter: parameter.name.clone(), view, target, stays })
    }

    /// A view with arguments for all its own parameters.
    fn argument(&mut self, argument: &Argument, scope: &[Parameter]) -> Result<Arc<View>, Unusable> {
        let mut view = self.view(&argument.name)?;
        for arguments in &argument.instantiations {
            let (to, next) = self.instantiate(&view.to, arguments, scope, argument.span)?;
            let mapping = view.mapping.then(&next, to.signature());
            view = Arc::new(View { name: to.heading.name.clone(), from: view.from.clone(), to, mapping });
        }
        if view.to.heading.parameters.is_empty() {
            return Ok(view);
        }
        Err(self.fail(unapplied(&view.name, &view.to.heading.parameters, argument.span)))
    }
}

fn mentions(argument: &Argument, scope: &[Parameter]) -> bool {
    match &argument.instantiations[..] {
        [] => scope.iter().any(|parameter| *parameter.name == argument.name.text),
        lists => lists.iter().flatten().any(|inner| mentions(inner, scope)),
    }
}

/// Replaces a parameter's sorts and operators in `body` by their images in the part at `index`.
/// `None` if `body` no longer has them under the names that the theory gives them.
fn replace(body: &mut Part, index: usize, Binding { parameter, view, target, .. }: &Binding) -> Option<()> {
    let base = body.unit.clone();
    let (theory, copy) = (&view.from.vocabulary, Part::parameter(parameter, view.from.clone(), body.span));
    let mut in_base = Mapping::default();
    for (sort, _, owner) in theory.sorts() {
        let Some(own) = base.vocabulary.sort(copy.sort_name(sort)) else { continue };
        in_base.sorts.extend([(sort, own), (theory.signature.sorts.kind(sort), own)]);
        if *owner == Owner::Theory {
            body.sorts.insert(own, target.sort_name(view.mapping.sorts[&sort]).to_owned());
        }
    }
    for (&op, image) in &view.mapping.operators {
        let from = copy.operator_name(op).to_owned();
        let types: Vec<SortId> =
            theory.types(op).map(|sort| in_base.sorts.get(&sort).copied()).collect::<Option<_>>()?;
        body.images.insert(base.vocabulary.declared(&from, &types)?, (index, image.clone()));
        // Where the module overloads the parameter's operator, its declarations join the image.
        if let Image::Operator(image) = image {
            let to = target.operator_name(*image).to_owned();
            body.operators.push(Rename { from, types: Some(types), to, ..Rename::default() });
        }
    }
    let polymorphs = view.mapping.polymorphs.clone().into_iter();
    body.operators.extend(polymorphs.map(|(from, to)| Rename { from, to, ..Rename::default() }));
    body.owners.push((Owner::Parameter(parameter.clone()), None));
    Some(())
}

/// The name of a sort or a constant, with each parameter in its braces replaced by its argument.
fn substitute(name: &str, bindings: &[Binding]) -> String {
    let mut result = String::new();
    // For each open brace, the parameters that stay and so follow in braces of their own.
    let mut staying: Vec<Vec<&str>> = Vec::new();
    for piece in name.split_inclusive(['{', ',', '}']) {
        let word = piece.strip_suffix([',', '}']).unwrap_or("");
        match (bindings.iter().find(|binding| *binding.parameter == *word), staying.last_mut()) {
            (Some(binding), Some(staying)) => {
                result.extend([&binding.view.name, &piece[word.len()..]]);
                staying.extend(binding.stays.then_some(word));
            }
            _ => result.push_str(piece),
        }
        if piece.ends_with('{') {
            staying.push(Vec::new());
        } else if let Some(stayed) =
            staying.pop_if(|_| piece.ends_with('}')).filter(|stayed| !stayed.is_empty())
        {
            result.extend(["{", &stayed.join(","), "}"]);
        }
    }
    result
}
