//! The macro that declares the catalog's rows.
//!
//! A topic is a named group of rules.

/// Declares a topic: its name, the defaults of its rules, and one static [`Rule`](super::Rule) for each row.
///
/// A row reads `NAME = "VUID suffix".modifier(), "requirement", "fix";`. The modifiers are methods of `Rule`.
/// A row without `.omits("...")` claims that every clause of the rule is validated. `.at` says when it is validated,
/// and `.skips_the_call()` drops a call that violates it.
macro_rules! rules {
    (
        $topic:ident: $defaults:expr;
        $($name:ident = $suffix:literal $(.$modifier:ident($($value:expr)?))*, $requirement:expr, $fix:expr;)+
    ) => {
        pub(in crate::rules) const $topic: &[&Rule] = &[$(&$name),+];
        $(pub(in crate::rules) static $name: Rule =
            Rule { suffix: $suffix, requirement: super::Requirement::Text($requirement), fix: $fix, ..$defaults }
                $(.$modifier($($value)?))*;)+
    };
}
