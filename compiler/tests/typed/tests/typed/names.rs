//! Names that Rust has a use for, or that differ only in case or punctuation.

use typed_api_tests::hostile::{self, Type1 as Type};

use crate::texts;

#[test]
fn a_keyword_or_a_name_of_the_api_gets_an_underscore() {
    let functions =
        [hostile::match_, hostile::main_, hostile::gen_, hostile::self_, hostile::fn_, hostile::rt];
    let results = functions.map(|function| function(Type::new()).unwrap());
    assert_eq!(texts(results), ["type", "Self", "Stuck", "view", "from", "0"]);
    assert_eq!(
        results,
        [Type::type_(), Type::self_(), Type::stuck(), Type::view_(), Type::from_(), Type::n0()]
    );
    assert!(matches!(Type::stuck().view(), hostile::Type1View::Stuck_));
    assert_eq!(hostile::Result::err(hostile::Error_::fault()).to_string(), "err(fault)");
}

#[test]
fn names_that_would_clash_take_their_signs_then_their_types_and_then_numbers() {
    use hostile::Option as O;
    let constants = [O::a_plus(), O::a_star(), O::star_slash(), O::u3b1(), O::a_b_1(), O::a_b_2()];
    assert_eq!(texts(constants), ["a+", "a*", "*/", "α", "a-b", "aB"]);
    assert_eq!(hostile::size_type1(Type::new()), Ok(O::a_plus()));
    assert_eq!(hostile::size_option(O::a_plus()), Ok(O::a_star()));
}
