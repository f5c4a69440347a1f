//! Parameterized tests: one function, and a named `#[test]` for each set of arguments.

/// `cases!(check { name(arguments), ... })` defines a test `check::name` for each row, which calls `check(arguments)`.
#[macro_export]
macro_rules! cases {
    ($check:ident { $($case:ident($($argument:expr),*),)* }) => {
        mod $check {
            use super::*;
            $(#[test] fn $case() { super::$check($($argument),*) })*
        }
    };
}
