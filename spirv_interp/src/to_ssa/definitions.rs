//! The reaching definition of each variable at one point of the program, as a copy-on-write map.

use std::rc::Rc;

use crate::ir::Value;

/// One 32-bit word of a local, or a value that is used beyond the loop that computes it.
pub(super) type VariableId = usize;

const PAGE_SIZE: usize = 32;

/// The SSA value of each variable. Every branch clones the map, so clones share the pages that neither has changed.
/// `None` means not yet defined; such a variable is never read.
#[derive(Clone)]
pub(super) struct Definitions(Vec<Rc<[Option<Value>; PAGE_SIZE]>>);

impl Definitions {
    pub fn new(count: usize) -> Self {
        let unset = Rc::new([None; PAGE_SIZE]);
        Self(vec![unset; count.div_ceil(PAGE_SIZE)])
    }

    pub fn get(&self, variable: VariableId) -> Option<Value> {
        self.0[variable / PAGE_SIZE][variable % PAGE_SIZE]
    }

    pub fn set(&mut self, variable: VariableId, value: Value) {
        Rc::make_mut(&mut self.0[variable / PAGE_SIZE])[variable % PAGE_SIZE] = Some(value);
    }

    /// The number of pages, which is what a clone costs.
    pub fn clone_cost(&self) -> usize {
        self.0.len()
    }

    /// Merges `other` into `self`. Where they differ, the new value is `choose(value in self, value in other)`.
    pub fn merge(&mut self, other: &Self, mut choose: impl FnMut(Value, Value) -> Value) {
        for (mine, theirs) in self.0.iter_mut().zip(&other.0).filter(|(mine, theirs)| !Rc::ptr_eq(mine, theirs)) {
            for (mine, &theirs) in Rc::make_mut(mine).iter_mut().zip(theirs.iter()) {
                *mine = match (*mine, theirs) {
                    (Some(a), Some(b)) if a != b => Some(choose(a, b)),
                    (a, b) => a.or(b),
                };
            }
        }
    }
}
