//! Gives undefined values their bits: zero or, if the module asks for it, *poison*, a conspicuous value
//! (`POISON_WORD`) that makes their use easy to notice.
//!
//! A variable is filled with one word, whatever its type. That word is no valid Boolean or narrow number, so with
//! poison each such scalar is brought into range when it is read.

use std::ops::Range;

use super::context::Lowering;
use super::types::{ScalarType, TypeKind};
use super::variables::IoWord;
use crate::POISON_WORD;
use crate::error::Result;
use crate::ir::{Alu, Op, Value, Values};
use crate::module::Id;

impl Lowering<'_> {
    /// Whether undefined values are poison, not zero.
    pub(super) fn poisons(&self) -> bool {
        self.signature.semantics.poison
    }

    /// The words of a value of type `ty` that is all zeros.
    pub(super) fn null_value(&self, ty: Id) -> Result<Values> {
        Ok(Values::from_elem(Value::ZERO, self.checked_word_count(ty)? as usize))
    }

    /// The words of an `OpUndef` of type `ty`.
    pub(super) fn undefined_value(&mut self, ty: Id) -> Result<Values> {
        let mut words = self.null_value(ty)?;
        if self.poisons() {
            self.poison_words(ty, &mut words)?;
        }
        self.mark_undef(&mut words);
        Ok(words)
    }

    fn poison_words(&mut self, ty: Id, words: &mut [Value]) -> Result<()> {
        // Counts toward the limit on a shader's size.
        self.builder.charge(1)?;
        match *self.types.kind(ty)? {
            _ if words.is_empty() => {}
            TypeKind::Scalar(scalar) => words.fill(self.fit_poison(POISON_WORD.into(), scalar)),
            TypeKind::Vector { .. } | TypeKind::Matrix { .. } | TypeKind::Array { .. } | TypeKind::Struct(_) => {
                for index in 0..self.types.length(ty)? {
                    let constituent = self.types.constituent(ty, index)?;
                    let count = self.types.words(constituent.ty)? as usize;
                    self.poison_words(constituent.ty, &mut words[constituent.first_word as usize..][..count])?;
                }
            }
            _ => words.fill(POISON_WORD.into()),
        }
        Ok(())
    }

    /// Makes a word that may be poison a valid `scalar`. A defined word is unchanged.
    pub(super) fn fit_poison(&mut self, word: Value, scalar: ScalarType) -> Value {
        match scalar.bits {
            _ if !self.poisons() => word,
            1 => self.builder.is_nonzero(word),
            8 | 16 => self.builder.binary(Alu::And, word, (1 << scalar.bits) - 1),
            _ => word,
        }
    }

    /// Records that these bytes of workgroup memory have no initializer.
    pub(super) fn poison_shared(&mut self, bytes: Range<u32>) {
        let words = bytes.start as usize / 4..bytes.end.div_ceil(4) as usize;
        if self.signature.semantics.instrumentation.undefined && !bytes.is_empty() {
            self.signature.probes.uninitialized_shared.push(words.clone());
        }
        if self.poisons() && !bytes.is_empty() {
            self.signature.poisoned_shared.push(words);
        }
    }

    /// A geometry shader emits every output that it declares. The built-ins among them start as zero, because compilers
    /// declare some that the shader never writes, such as `ClipDistance`.
    pub(super) fn zero_emitted_built_ins(&mut self) {
        if !self.poisons() {
            return;
        }
        for output in self.io.outputs.iter().filter(|output| !output.written.contains(&true)) {
            if !output.words.iter().any(IoWord::is_user_defined) {
                self.builder.emit(Op::FillLocal(output.local, 0), &[]);
            }
        }
    }

    /// All outputs are undefined after `OpEmitVertex`.
    pub(super) fn poison_emitted_outputs(&mut self) {
        if !self.poisons() {
            return;
        }
        for output in &self.io.outputs {
            for (index, (word, &written)) in (0..).zip(output.words.iter().zip(&output.written)) {
                if written || word.is_user_defined() {
                    self.builder.store_local(output.local, index, &[POISON_WORD.into()]);
                }
            }
        }
    }
}
