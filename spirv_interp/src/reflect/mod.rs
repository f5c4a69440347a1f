//! Reflection. Takes an entry point and gives its [`ShaderInterface`], from the module's global declarations and a
//! static-use analysis of the call tree. No code is generated.
//!
//! A *word* is one 32-bit scalar of an input or output. `Lowering` is the compiler's front end, used here only for the
//! declarations that it reads.

mod demands;
mod push_constants;
mod static_use;

use std::ops::Range;

use spirv::{BuiltIn, Decoration, Dim, StorageClass};

pub use self::demands::{AtomicUse, Demands};
use self::static_use::{Access, ArrayElement, StaticUses, VariableUse, static_uses};
use crate::error::Result;
use crate::interface::{
    BindingKind, ResourceVariable, SamplerElement, SamplerUse, ShaderInterface, StaticAccess, Varying,
};
use crate::lower::context::Lowering;
use crate::lower::types::TypeKind;
use crate::lower::variables::{IoVariable, IoWord, Variable};
use crate::{EntryPoint, Module, Slot};

impl Module {
    /// Reflects an entry point without compiling it.
    pub fn reflect(&self, entry: &EntryPoint) -> Result<ShaderInterface> {
        self.within_headroom(|| self.reflect_entry_point(entry))
    }

    fn reflect_entry_point(&self, entry: &EntryPoint) -> Result<ShaderInterface> {
        // Folding specialization constants must not depend on the application's floating-point mode.
        let _float_mode = lanes::DefaultFloatMode::enter();
        let lowering = Lowering::new(self, entry)?;
        let StaticUses { variables: uses, interpolates_at_sample, push_constant_words } = static_uses(&lowering)?;
        let mut bindings = Vec::new();
        let mut push_constants = None;
        for &variable in &lowering.variables {
            match (variable.class, uses.get(&variable.id)) {
                (StorageClass::UniformConstant | StorageClass::Uniform | StorageClass::StorageBuffer, Some(used)) => {
                    bindings.push(reflect_binding(&lowering, variable, used)?);
                }
                (StorageClass::PushConstant, Some(_)) => {
                    push_constants = Some(push_constant_range(&lowering, variable)?)
                }
                _ => {}
            }
        }
        bindings.sort_by_key(|binding| (binding.set, binding.binding));
        for aliases in bindings.chunk_by_mut(|a, b| (a.set, a.binding) == (b.set, b.binding)) {
            let images = aliases.iter().filter(|alias| alias.image.is_some()).count();
            aliases.iter_mut().for_each(|alias| alias.is_aliased = images > 1 && alias.image.is_some());
        }

        let inputs = lowering.io_variables(StorageClass::Input)?;
        let outputs = lowering.io_variables(StorageClass::Output)?;
        let written = outputs.iter().flat_map(|output| {
            let used = uses.get(&output.variable.id);
            output.words.iter().filter(move |word| is_written(output, word, used))
        });
        Ok(ShaderInterface {
            stage: entry.stage,
            capabilities: self.capabilities.clone(),
            modes: lowering.signature.modes.clone(),
            bindings,
            push_constants,
            push_constant_words,
            inputs: varyings_by_location(&inputs),
            outputs: varyings_by_location(&outputs),
            built_in_inputs: built_ins(all_words(&inputs)),
            built_in_outputs: built_ins(written),
            captures: all_words(&outputs).filter_map(|word| word.capture).collect(),
            interpolates_at_sample,
            per_sample: all_words(&inputs).any(IoWord::forces_sample_shading),
        })
    }
}

fn reflect_binding(lowering: &Lowering<'_>, variable: Variable, used: &VariableUse) -> Result<ResourceVariable> {
    let (ty, count) = lowering.types.strip_arrays(variable.pointee)?;
    let kind = match *lowering.types.kind(ty)? {
        TypeKind::Sampler => BindingKind::Sampler,
        TypeKind::Image(image) | TypeKind::SampledImage(image) if image.dim == Dim::DimBuffer => {
            if image.storage {
                BindingKind::StorageTexelBuffer
            } else {
                BindingKind::UniformTexelBuffer
            }
        }
        TypeKind::SampledImage(_) => BindingKind::CombinedImageSampler,
        TypeKind::Image(image) if image.dim == Dim::DimSubpassData => BindingKind::InputAttachment,
        TypeKind::Image(image) if image.storage => BindingKind::StorageImage,
        TypeKind::Image(_) => BindingKind::SampledImage,
        TypeKind::AccelerationStructure | TypeKind::Other => BindingKind::AccelerationStructure,
        _ if lowering.is_storage_buffer(variable)? => BindingKind::StorageBuffer,
        _ => BindingKind::UniformBuffer,
    };
    // Constant indices are tracked for one-dimensional descriptor arrays only.
    let mut elements: Option<Vec<u32>> = match lowering.types.element(variable.pointee) {
        Ok(element) if element == ty => used.accessed.iter().map(|indices| indices[0]).collect(),
        Ok(_) => None,
        Err(_) => Some(vec![0]),
    };
    if let Some(elements) = &mut elements {
        elements.sort_unstable();
        elements.dedup();
    }
    let sampler_use = |&(sampler, usage)| {
        let sampler = lowering.descriptor_of(sampler);
        SamplerUse { set: sampler.set, binding: sampler.binding, usage }
    };
    let module = lowering.module;
    let image = lowering.types.image(ty).ok();
    let descriptor = lowering.descriptor_of(variable.id);
    Ok(ResourceVariable {
        set: descriptor.set,
        binding: descriptor.binding,
        name: [variable.id, ty]
            .into_iter()
            .map(|id| module.text(id))
            .find(|name| !name.is_empty())
            .unwrap_or("")
            .into(),
        kind,
        count,
        elements,
        image,
        input_attachment_index: module.decorations.of(variable.id).get(Decoration::InputAttachmentIndex),
        usage: used.usage,
        samplers: used.samplers.iter().map(sampler_use).collect(),
        id: variable.id,
        is_aliased: false,
        accesses: if image.is_some() { static_accesses(lowering, used) } else { Vec::new() },
    })
}

/// The accesses of an image variable, sorted by array element.
fn static_accesses(lowering: &Lowering<'_>, used: &VariableUse) -> Vec<StaticAccess> {
    let sampler_element = |ArrayElement { variable, element }| {
        let descriptor = lowering.descriptor_of(variable);
        SamplerElement { set: descriptor.set, binding: descriptor.binding, element }
    };
    let static_access = |(&Access { element, sampler, usage }, &is_unconditional): (&Access, &bool)| StaticAccess {
        element,
        sampler: sampler.map(sampler_element),
        usage,
        is_unconditional,
    };
    let mut accesses: Vec<_> = used.accesses.iter().map(static_access).collect();
    accesses.sort_by_key(|access| access.element);
    accesses
}

/// From the lowest member offset to the end of the last member.
fn push_constant_range(lowering: &Lowering<'_>, variable: Variable) -> Result<Range<u32>> {
    let start = match lowering.types.kind(variable.pointee)? {
        TypeKind::Struct(members) => members.iter().map(|member| member.offset).min(),
        _ => None,
    };
    Ok(start.unwrap_or(0)..lowering.explicit_size(variable.pointee, Default::default())?)
}

fn all_words(io_variables: &[IoVariable]) -> impl Iterator<Item = &IoWord> {
    io_variables.iter().flat_map(|varying| &varying.words)
}

/// Whether an initializer or some store may write `word`. Stores are tracked by block member, not by word.
fn is_written(output: &IoVariable, word: &IoWord, used: Option<&VariableUse>) -> bool {
    // The member is the first access-chain index, or the second after a vertex index. `None` may be any member.
    let mut members =
        used.into_iter().flat_map(|used| &used.written).map(|indices| indices[usize::from(output.per_vertex)]);
    output.variable.initializer.is_some() || members.any(|member| member.zip(word.member).is_none_or(|(a, b)| a == b))
}

fn built_ins<'a>(words: impl Iterator<Item = &'a IoWord>) -> Vec<BuiltIn> {
    words
        .filter_map(|word| if let Slot::BuiltIn { built_in, component: 0 } = word.slot { Some(built_in) } else { None })
        .collect()
}

/// Groups the words of user-defined variables into one [`Varying`] for each location of each variable.
fn varyings_by_location(io_variables: &[IoVariable]) -> Vec<Varying> {
    // The index is the `Index` decoration: 1 for the second source of dual-source blending.
    let location_component_index = |word: &IoWord| match word.slot {
        Slot::Location { location, component } => Some((location, component, 0)),
        Slot::SecondSource { component } => Some((0, component, 1)),
        _ => None,
    };
    let location = |word: &IoWord| location_component_index(word).map(|(location, ..)| location);
    let groups = io_variables.iter().flat_map(|varying| varying.words.chunk_by(|a, b| location(a) == location(b)));
    groups
        .filter_map(|group| {
            let IoWord { scalar, patch, .. } = group[0];
            let (location, component, index) = location_component_index(&group[0])?;
            Some(Varying {
                location,
                component,
                components: group.len() as u32,
                index,
                kind: scalar.kind,
                bits: scalar.bits,
                patch,
            })
        })
        .collect()
}
