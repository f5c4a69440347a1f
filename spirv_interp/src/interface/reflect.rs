//! Puts an [`Interface`] together from a module's declarations and their static uses.

use std::ops::Range;

use spirv::{BuiltIn, Decoration, Dim, StorageClass};

use super::uses::{StaticUses, VariableUse, static_uses};
use super::{Binding, BindingKind, Interface, SamplerUse, Varying};
use crate::error::Result;
use crate::lower::stage_io::is_per_sample;
use crate::lower::types::Kind;
use crate::lower::varyings::{self, Word};
use crate::lower::{Lowering, Variable};
use crate::{EntryPoint, Module, Slot};

impl Module {
    /// Describes an entry point without compiling it.
    pub fn interface(&self, entry: &EntryPoint) -> Result<Interface> {
        let _mode = lanes::DefaultFloatMode::enter();
        let lowering = Lowering::new(self, entry)?;
        let StaticUses { variables: uses, interpolates_at_sample } = static_uses(&lowering)?;
        let mut bindings = Vec::new();
        let mut push_constants = None;
        for &variable in &lowering.variables {
            match (variable.class, uses.get(&variable.id)) {
                (StorageClass::UniformConstant | StorageClass::Uniform | StorageClass::StorageBuffer, Some(used)) => {
                    bindings.push(binding(&lowering, variable, used)?);
                }
                (StorageClass::PushConstant, Some(_)) => push_constants = Some(block_range(&lowering, variable)?),
                _ => {}
            }
        }
        bindings.sort_by_key(|binding| (binding.set, binding.binding));

        let inputs = lowering.varyings(StorageClass::Input)?;
        let outputs = lowering.varyings(StorageClass::Output)?;
        let written = outputs.iter().flat_map(|output| {
            let used = uses.get(&output.variable.id);
            output.words.iter().filter(move |word| is_written(output, word, used))
        });
        Ok(Interface {
            stage: entry.stage,
            capabilities: self.capabilities.clone(),
            modes: lowering.signature.modes.clone(),
            bindings,
            push_constants,
            inputs: locations(&inputs),
            outputs: locations(&outputs),
            built_in_inputs: built_ins(words(&inputs)),
            built_in_outputs: built_ins(written),
            captures: words(&outputs).filter_map(|word| word.capture).collect(),
            interpolates_at_sample,
            per_sample: words(&inputs).any(is_per_sample),
        })
    }
}

fn binding(lowering: &Lowering<'_>, variable: Variable, used: &VariableUse) -> Result<Binding> {
    let (ty, count) = lowering.types.innermost(variable.pointee)?;
    let kind = match *lowering.types.kind(ty)? {
        Kind::Sampler => BindingKind::Sampler,
        Kind::Image(image) | Kind::SampledImage(image) if image.dim == Dim::DimBuffer => {
            if image.storage {
                BindingKind::StorageTexelBuffer
            } else {
                BindingKind::UniformTexelBuffer
            }
        }
        Kind::SampledImage(_) => BindingKind::CombinedImageSampler,
        Kind::Image(image) if image.dim == Dim::DimSubpassData => BindingKind::InputAttachment,
        Kind::Image(image) if image.storage => BindingKind::StorageImage,
        Kind::Image(_) => BindingKind::SampledImage,
        Kind::Other => BindingKind::AccelerationStructure,
        _ if lowering.is_storage_buffer(variable)? => BindingKind::StorageBuffer,
        _ => BindingKind::UniformBuffer,
    };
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
    let descriptor = lowering.descriptor_of(variable.id);
    Ok(Binding {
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
        image: lowering.types.image(ty).ok(),
        input_attachment_index: module.decorations.of(variable.id).get(Decoration::InputAttachmentIndex),
        usage: used.usage,
        samplers: used.samplers.iter().map(sampler_use).collect(),
    })
}

fn block_range(lowering: &Lowering<'_>, variable: Variable) -> Result<Range<u32>> {
    let start = match lowering.types.kind(variable.pointee)? {
        Kind::Struct(members) => members.iter().map(|member| member.offset).min(),
        _ => None,
    };
    Ok(start.unwrap_or(0)..lowering.explicit_size(variable.pointee, Default::default())?)
}

fn words(varyings: &[varyings::Varying]) -> impl Iterator<Item = &Word> {
    varyings.iter().flat_map(|varying| &varying.words)
}

fn is_written(output: &varyings::Varying, word: &Word, used: Option<&VariableUse>) -> bool {
    let mut members =
        used.into_iter().flat_map(|used| &used.written).map(|indices| indices[usize::from(output.per_vertex)]);
    output.variable.initializer.is_some() || members.any(|member| member.zip(word.member).is_none_or(|(a, b)| a == b))
}

fn built_ins<'a>(words: impl Iterator<Item = &'a Word>) -> Vec<BuiltIn> {
    words
        .filter_map(|word| if let Slot::BuiltIn { built_in, component: 0 } = word.slot { Some(built_in) } else { None })
        .collect()
}

/// One entry for each location of each variable.
fn locations(varyings: &[varyings::Varying]) -> Vec<Varying> {
    let place = |word: &Word| match word.slot {
        Slot::Location { location, component } => Some((location, component, 0)),
        Slot::SecondSource { component } => Some((0, component, 1)),
        _ => None,
    };
    let location = |word: &Word| place(word).map(|(location, ..)| location);
    let runs = varyings.iter().flat_map(|varying| varying.words.chunk_by(|a, b| location(a) == location(b)));
    runs.filter_map(|run| {
        let Word { scalar, patch, .. } = run[0];
        let (location, component, index) = place(&run[0])?;
        Some(Varying {
            location,
            component,
            components: run.len() as u32,
            index,
            kind: scalar.kind,
            bits: scalar.bits,
            patch,
        })
    })
    .collect()
}
