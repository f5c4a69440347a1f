//! The macro that declares the catalog's rows.
//!
//! A topic is a named group of rules.

/// Declares a topic: its name, the defaults of its rules, and one static [`Rule`](super::Rule) for each row.
///
/// A row reads `NAME = "VUID suffix".modifier(), "requirement", "fix";`. The modifiers are methods of `Rule`.
/// A row without `.omits("...")` claims that every clause of the rule is validated.
macro_rules! rules {
    (
        $topic:ident: $defaults:expr;
        $($name:ident = $suffix:literal $(.$modifier:ident($($value:expr)?))*, $requirement:expr, $fix:expr;)+
    ) => {
        pub(super) const $topic: &[&Rule] = &[$(&$name),+];
        $(pub(in crate::rules) static $name: Rule =
            Rule { suffix: $suffix, requirement: super::Requirement::Text($requirement), fix: $fix, ..$defaults }
                $(.$modifier($($value)?))*;)+
    };
}
