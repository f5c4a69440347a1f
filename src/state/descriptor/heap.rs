//! The descriptor heaps of `VK_EXT_descriptor_heap`, and which of them a SPIR-V module uses.
//!
//! Only pass-through has them. The shader parser rejects such modules, so their words are scanned here.

use spirv_interp::spirv::{Decoration, Op};

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct DescriptorHeaps: u32 {
        const RESOURCE = 1 << 0;
        const SAMPLER = 1 << 1;
    }
}

const HEADER_WORDS: usize = 5;
// The built-ins of SPV_EXT_descriptor_heap, and the instructions of SPV_KHR_untyped_pointers that index them.
const SAMPLER_HEAP: u32 = 5122;
const RESOURCE_HEAP: u32 = 5123;
const UNTYPED_ACCESS_CHAINS: [u32; 2] = [4419, 4420];

impl DescriptorHeaps {
    /// The heaps whose built-in variables `code` indexes. None for a module with several entry points, any of which
    /// may be the one that does.
    pub(crate) fn used_by(code: &[u8]) -> Self {
        let words: Vec<_> = code.as_chunks().0.iter().copied().map(u32::from_ne_bytes).collect();
        let mut rest = words.get(HEADER_WORDS..).unwrap_or_default();
        let mut variables = Vec::new();
        let mut entry_points = 0;
        let mut used = Self::empty();
        // An instruction's first word is `word count << 16 | opcode`.
        while let Some(([first, operands @ ..], after)) =
            rest.first().and_then(|first| rest.split_at_checked((first >> 16) as usize))
        {
            let opcode = first & 0xffff;
            match *operands {
                _ if opcode == Op::EntryPoint as u32 => entry_points += 1,
                [id, kind, built_in] if opcode == Op::Decorate as u32 && kind == Decoration::BuiltIn as u32 => {
                    variables.extend(Self::from_built_in(built_in).map(|heap| (id, heap)));
                }
                [_, _, _, base, ..] if UNTYPED_ACCESS_CHAINS.contains(&opcode) => {
                    used.extend(variables.iter().filter(|&&(id, _)| id == base).map(|&(_, heap)| heap));
                }
                _ => {}
            }
            rest = after;
        }
        if entry_points == 1 { used } else { Self::empty() }
    }

    fn from_built_in(built_in: u32) -> Option<Self> {
        match built_in {
            SAMPLER_HEAP => Some(Self::SAMPLER),
            RESOURCE_HEAP => Some(Self::RESOURCE),
            _ => None,
        }
    }
}
