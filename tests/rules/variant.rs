//! Every case runs twice: once valid, and once with one mistake.
//!
//! A case is the test of one valid-usage rule, and its scene is the draw that it sets up.

/// Which of a case's two scenes is being built.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variant {
    Valid,
    Broken,
}

impl Variant {
    /// `valid` in the valid variant, and `broken` in the broken one.
    pub fn pick<T>(self, valid: T, broken: T) -> T {
        if self == Self::Valid { valid } else { broken }
    }

    pub fn is_broken(self) -> bool {
        self == Self::Broken
    }
}
