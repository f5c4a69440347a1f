//! The value that each variable has at one point of the code.

use std::rc::Rc;

use crate::ir::Value;

/// One word of a local, or a value that is used beyond the loop that computes it.
pub(super) type Variable = usize;

const CHUNK: usize = 32;

/// Every branch takes a copy, so copies share the chunks that neither has changed.
/// A variable that has no value yet will not be read before it gets one.
#[derive(Clone)]
pub(super) struct Variables(Vec<Rc<[Option<Value>; CHUNK]>>);

impl Variables {
    pub fn new(count: usize) -> Self {
        let unset = Rc::new([None; CHUNK]);
        Self(vec![unset; count.div_ceil(CHUNK)])
    }

    pub fn get(&self, variable: Variable) -> Option<Value> {
        self.0[variable / CHUNK][variable % CHUNK]
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        Rc::make_mut(&mut self.0[variable / CHUNK])[variable % CHUNK] = Some(value);
    }

    /// What a copy costs.
    pub fn weight(&self) -> usize {
        self.0.len()
    }

    /// Takes in `other`. Where the two disagree, `choose` gets the value from here and the one from there.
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
