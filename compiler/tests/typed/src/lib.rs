//! Generated modules, public so that the lints and rustdoc treat them as a library's.

include!(concat!(env!("OUT_DIR"), "/modules.rs"));
