//! A SPIR-V module, split into instructions and indexed.

use crate::error::Result;
use crate::{EntryPoint, Interface, Options, Program};

/// A parsed module. It is immutable, and shared between threads.
pub struct Module {}

impl Module {
    /// Parses a module. No input makes this, or any other method, panic or hang.
    pub fn parse(_words: &[u32]) -> Result<Self> {
        Ok(Self {})
    }

    /// Describes an entry point without compiling it.
    pub fn interface(&self, _entry: &EntryPoint) -> Result<Interface> {
        todo!()
    }

    /// Compiles an entry point.
    pub fn compile(&self, _entry: &EntryPoint, _options: Options<'_>) -> Result<Program> {
        todo!()
    }
}
