//! The compile-time form of a value's shadow, and the few operations that all propagation rules are built from.
//!
//! Most results are undefined exactly if an operand is, so their shadow is the maximum of a set of *leaves*, such as
//! the shadows of loads. A long formula has few distinct sets. Keeping track of them, most instructions need no code.

use rustc_hash::FxHashMap;

use super::emitter::Emitter;
use crate::ir::{Alu, Value};
use crate::shadow::DEFINED_BYTES;

/// A larger set becomes a leaf itself, which bounds compile time.
const MAX_LEAVES: usize = 24;

type Leaves = Vec<Value>;

/// The maximum of some leaves: an origin, or zero.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Union {
    value: Value,
    /// Sorted.
    leaves: Leaves,
}

impl Union {
    const EMPTY: Self = Self { value: Value::ZERO, leaves: Leaves::new() };

    fn leaf(value: Value) -> Self {
        if value == Value::ZERO { Self::EMPTY } else { Self { value, leaves: vec![value] } }
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Shadow {
    /// The leaves that are constant during a draw. They are kept apart, so that their union is computed only once.
    per_draw: Union,
    varying: Union,
    /// The bytes that are defined even if the word has an origin, one bit for each.
    pub defined_bytes: Value,
}

impl Shadow {
    pub const DEFINED: Self = Self { per_draw: Union::EMPTY, varying: Union::EMPTY, defined_bytes: Value::ZERO };

    /// The shadow of a word that is wholly undefined where `origin` is not zero.
    pub fn from_origin(origin: Value, is_per_draw: bool) -> Self {
        match Union::leaf(origin) {
            per_draw if is_per_draw => Self { per_draw, ..Self::DEFINED },
            varying => Self { varying, ..Self::DEFINED },
        }
    }

    /// Whether it is known at compile time to be defined.
    pub fn is_defined(&self) -> bool {
        self.is_per_draw() && self.per_draw == Union::EMPTY
    }

    pub fn is_per_draw(&self) -> bool {
        self.varying == Union::EMPTY
    }

    pub fn with_defined_bytes(self, defined_bytes: Value) -> Self {
        if self.is_defined() { Self::DEFINED } else { Self { defined_bytes, ..self } }
    }
}

/// Emits the code for operations on shadows.
pub(super) struct ShadowBuilder<'a> {
    pub emitter: Emitter<'a>,
    /// The latest value of each set of leaves.
    unions: FxHashMap<Leaves, Value>,
}

impl<'a> ShadowBuilder<'a> {
    pub fn new(emitter: Emitter<'a>) -> Self {
        Self { emitter, unions: FxHashMap::default() }
    }

    fn merge(&mut self, a: &Union, b: &Union) -> Union {
        let mut leaves: Leaves = a.leaves.iter().chain(&b.leaves).copied().collect();
        leaves.sort_unstable();
        leaves.dedup();
        if let Some(superset) = [a, b].into_iter().find(|union| union.leaves.len() == leaves.len()) {
            return superset.clone();
        }
        let known = self.unions.get(&leaves).copied().filter(|&value| self.emitter.is_available(value));
        let value = known.unwrap_or_else(|| self.emitter.alu(Alu::UMax, a.value, b.value));
        self.unions.insert(leaves.clone(), value);
        if leaves.len() > MAX_LEAVES { Union::leaf(value) } else { Union { value, leaves } }
    }

    /// The shadow of a word that is wholly undefined if any byte of `a` or `b` is.
    pub fn union(&mut self, a: &Shadow, b: &Shadow) -> Shadow {
        let per_draw = self.merge(&a.per_draw, &b.per_draw);
        Shadow { per_draw, varying: self.merge(&a.varying, &b.varying), defined_bytes: Value::ZERO }
    }

    /// The shadow of a value that an address or a branch with the shadow `choice` has chosen.
    pub fn chosen_by(&mut self, value: &Shadow, choice: &Shadow) -> Shadow {
        if choice.is_defined() {
            return value.clone();
        }
        let origin = self.origin(choice);
        let is_choice_defined = self.emitter.alu(Alu::IEqual, origin, 0);
        let defined_bytes = self.emitter.alu(Alu::And, is_choice_defined, value.defined_bytes);
        self.union(value, choice).with_defined_bytes(defined_bytes)
    }

    /// The shadow of `condition ? then : otherwise`, for a defined condition.
    pub fn select(&mut self, condition: Value, is_per_draw: bool, then: &Shadow, otherwise: &Shadow) -> Shadow {
        let defined_bytes = self.emitter.select(condition, then.defined_bytes, otherwise.defined_bytes);
        let selected = if (&then.per_draw, &then.varying) == (&otherwise.per_draw, &otherwise.varying) {
            then.clone()
        } else if then.per_draw == otherwise.per_draw {
            let varying = Union::leaf(self.emitter.select(condition, then.varying.value, otherwise.varying.value));
            Shadow { varying, ..then.clone() }
        } else {
            let [then_origin, otherwise_origin] = [then, otherwise].map(|side| self.origin(side));
            let origin = self.emitter.select(condition, then_origin, otherwise_origin);
            Shadow::from_origin(origin, is_per_draw && then.is_per_draw() && otherwise.is_per_draw())
        };
        selected.with_defined_bytes(defined_bytes)
    }

    /// The origin of the word's undefined bytes; zero if it has none.
    pub fn origin(&mut self, shadow: &Shadow) -> Value {
        self.merge(&shadow.per_draw, &shadow.varying).value
    }

    /// The shadow as one word, the form that memory holds.
    pub fn pack(&mut self, shadow: &Shadow) -> Value {
        let origin = self.origin(shadow);
        self.emitter.alu(Alu::Or, origin, shadow.defined_bytes)
    }

    pub fn unpack(&mut self, word: Value, is_per_draw: bool) -> Shadow {
        let origin = self.emitter.alu(Alu::And, word, !DEFINED_BYTES);
        let defined_bytes = self.emitter.alu(Alu::And, word, DEFINED_BYTES);
        Shadow::from_origin(origin, is_per_draw).with_defined_bytes(defined_bytes)
    }
}
