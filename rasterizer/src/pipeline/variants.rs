//! Variants of a fragment shader, for primitives across which some inputs are constant: the flat ones, and those that
//! are equal at all three vertices.
//!
//! For each such set of inputs, the shader is [split](SplitShader) into a *preshader*, which runs once for the
//! primitive, and a *residual* shader. A variant is compiled only when it has many pixels to shade. All variants give
//! the same bits, so it does not matter when that is.
//!
//! A *column* is one 32-bit output of a vertex. Work is counted in blocks of 4x4 pixels.

use spirv_interp::{Program, ScalarInput, SplitShader};

use super::inputs::{FragmentInputs, VertexLayout};
use super::tiered_cache::TieredCache;

/// Shading this many blocks takes about as long as compiling the shader.
const HOT_BLOCKS: usize = 2048;

/// A bit for each input register of the fragment shader, set if the input is constant. Later registers never are.
pub(crate) type ConstantInputs = u128;

pub(crate) struct ShaderVariants(TieredCache<ConstantInputs, Split, 8>);

/// The shader, split for one set of constant inputs.
pub(crate) struct Split {
    pub shader: SplitShader,
    /// For each input of the preshader, its register in the original shader.
    pub input_registers: Vec<usize>,
    /// By the values of the conditions.
    residuals: TieredCache<Vec<u32>, Residual, 24>,
    /// For conditions that take too many values.
    general: TieredCache<(), Residual, 1>,
}

/// A residual shader, linked to the vertex outputs.
pub(crate) struct Residual {
    pub program: Program,
    pub inputs: FragmentInputs,
}

impl ShaderVariants {
    pub fn new() -> ShaderVariants {
        ShaderVariants(TieredCache::new(HOT_BLOCKS))
    }

    /// `program` split for a primitive of this many blocks; `None` while that is not worth compiling.
    pub fn split(&self, program: &Program, constant: ConstantInputs, blocks: usize) -> Option<&Split> {
        self.0.get(&constant, blocks, || {
            let register_of = |input: &ScalarInput| program.inputs().iter().position(|other| other == input);
            let is_set = |register: usize| constant.unbounded_shr(register as u32) & 1 != 0;
            let shader = program.split(&|input| register_of(input).is_some_and(is_set))?;
            Some(Split {
                input_registers: shader.preshader().inputs().iter().map(register_of).collect::<Option<_>>()?,
                shader,
                residuals: TieredCache::new(HOT_BLOCKS / 2),
                general: TieredCache::new(8 * HOT_BLOCKS),
            })
        })
    }
}

impl Split {
    /// The residual shader for these values of the conditions; `None` while that is not worth compiling.
    pub fn residual(&self, conditions: &[u32], layout: &VertexLayout, blocks: usize) -> Option<&Residual> {
        let compile = |conditions| {
            let program = self.shader.residual(conditions)?;
            Some(Residual { inputs: FragmentInputs::link(program.inputs(), layout), program })
        };
        let folded = self.residuals.get(conditions, blocks, || compile(conditions));
        folded.or_else(|| self.general.get(&(), blocks, || compile(&[])))
    }
}
