//! Matches the fragment shader's inputs to vertex outputs.
//!
//! The last pre-rasterization stage outputs a table with a *row* per vertex and a *column* per 32-bit scalar. A *slot*
//! is one component of a location or built-in. A *register* holds one scalar input of the fragment shader.

use spirv_interp::{BuiltIn, Interpolation, Program, Sampling, ScalarInput, Slot};

use crate::MAX_CLIP_DISTANCES;

/// The location or built-in component that each column of a vertex holds.
pub(crate) struct VertexLayout(pub Vec<Slot>);

impl VertexLayout {
    pub fn written_by(program: &Program) -> VertexLayout {
        VertexLayout(program.outputs().iter().map(|output| output.slot).collect())
    }

    pub fn column(&self, slot: Slot) -> Option<usize> {
        self.0.iter().position(|&written| written == slot)
    }

    pub fn columns(&self, slots: &[Slot]) -> Vec<Option<usize>> {
        slots.iter().map(|&slot| self.column(slot)).collect()
    }

    pub fn built_in(&self, built_in: BuiltIn, component: usize) -> Option<usize> {
        self.column(Slot::built_in(built_in, component as u32))
    }

    /// The columns of the `ClipDistance` or `CullDistance` array.
    pub fn distances(&self, built_in: BuiltIn) -> Vec<usize> {
        (0..MAX_CLIP_DISTANCES).filter_map(|index| self.built_in(built_in, index)).collect()
    }
}

/// The fragment shader's input registers, grouped by how they are filled.
#[derive(Default)]
pub(crate) struct FragmentInputs {
    pub interpolated: Vec<VaryingGroup>,
    pub flat: Vec<VaryingLink>,
    pub generated: Vec<GeneratedInput>,
}

/// Varyings with the same interpolation decorations, which therefore use the same barycentrics.
pub(crate) struct VaryingGroup {
    pub perspective: bool,
    pub centroid: bool,
    /// Ordered by column.
    pub varyings: Vec<VaryingLink>,
}

/// A fragment shader input register, and the vertex column that feeds it.
#[derive(Clone, Copy)]
pub(crate) struct VaryingLink {
    pub register: usize,
    pub column: usize,
}

/// An input register that no vertex output feeds: a built-in such as `FragCoord`, or an unmatched input.
#[derive(Clone, Copy)]
pub(crate) struct GeneratedInput {
    pub register: usize,
    pub slot: Slot,
}

impl FragmentInputs {
    pub fn link(inputs: &[ScalarInput], layout: &VertexLayout) -> FragmentInputs {
        let mut linked = FragmentInputs::default();
        inputs.iter().enumerate().for_each(|(register, input)| linked.add(register, input, layout));
        for group in &mut linked.interpolated {
            group.varyings.sort_by_key(|varying| varying.column);
        }
        linked
    }

    fn add(&mut self, register: usize, input: &ScalarInput, layout: &VertexLayout) {
        let Some(column) = layout.column(input.slot) else {
            return self.generated.push(GeneratedInput { register, slot: input.slot });
        };
        let varying = VaryingLink { register, column };
        let is_float = input.kind == spirv_interp::NumericKind::Float;
        if input.interpolation == Interpolation::Flat || !is_float {
            return self.flat.push(varying);
        }
        let perspective = input.interpolation == Interpolation::Perspective;
        let centroid = input.sampling == Sampling::Centroid;
        match self.interpolated.iter_mut().find(|group| (group.perspective, group.centroid) == (perspective, centroid))
        {
            Some(group) => group.varyings.push(varying),
            None => self.interpolated.push(VaryingGroup { perspective, centroid, varyings: vec![varying] }),
        }
    }
}
