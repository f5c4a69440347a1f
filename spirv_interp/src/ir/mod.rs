//! The two intermediate representations, [`ScalarIr`] and [`PredicatedSsa`], and the instructions that they share.
//!
//! Every value is one untyped 32-bit word. There are no vectors, calls or pointers: an 8- or 16-bit integer is
//! zero-extended, a 16-bit float is its bit pattern, a 64-bit value is two words, and a descriptor is a
//! [`DescriptorHandle`].

mod alu;
mod alu64;
mod image;
mod instruction;
mod memory;
mod packed;
mod predicates;
mod probe;
mod ray;
mod scalar;
mod signature;
mod ssa;
mod value;

pub(crate) use self::alu::*;
pub(crate) use self::alu64::*;
pub(crate) use self::image::*;
pub(crate) use self::instruction::*;
pub(crate) use self::memory::*;
pub(crate) use self::packed::*;
pub(crate) use self::predicates::*;
pub(crate) use self::probe::*;
pub(crate) use self::ray::*;
pub(crate) use self::scalar::*;
pub(crate) use self::signature::*;
pub(crate) use self::ssa::*;
pub(crate) use self::value::*;
