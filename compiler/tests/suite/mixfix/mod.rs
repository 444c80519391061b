//! The syntax of terms.

mod examples;
mod oracle;
mod random;
mod scale;
