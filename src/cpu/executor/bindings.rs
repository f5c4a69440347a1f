//! Implements [`Resources`], through which shaders access memory, on top of the bound descriptor sets.
//!
//! Invalid usage is safe: a lookup of a missing, null or wrongly typed descriptor returns `None`, and a resource
//! whose memory is freed has no bytes.
//!
//! A shader's budget is the work that it may do before it is stopped as a runaway (an infinite loop).

use std::sync::Arc;

use ash::vk;
use lanes::Memory;
use smallvec::SmallVec;
use spirv_interp::{AddressedMemory, DEFAULT_BUDGET, Fault, Print, RayFault, Resources, Runaway, SourceLine, Stage};

use super::prints::PrintLog;
use crate::cpu::memory::{AddressMap, AddressSpace};
use crate::cpu::resources;
use crate::rules::{AccessedDescriptors, ExecutionValidator, ImageAccessValidator, VuidSubject};
use crate::sanitizer::{BoundDescriptors, ObservedCommand, Resource};
use crate::state::{BindPointState, BindingLayout, BoundSet, Descriptor, Device, PUSH_CONSTANT_BYTES, SetContents};

/// Unless the user sets a budget, a shader gets a warning after [`DEFAULT_BUDGET`], and is stopped after this much
/// work.
const EXTENDED_BUDGET: u64 = 30 * DEFAULT_BUDGET;

/// The descriptor sets and device addresses that consecutive draws or dispatches share.
pub struct DescriptorSnapshot {
    sets: SmallVec<[Option<SetSnapshot>; 4]>,
    addresses: Arc<AddressMap>,
    /// `FELSITE_SHADER_BUDGET`: the work after which a shader counts as an infinite loop.
    budget: Option<u64>,
    /// Checks the valid-usage rules that can only be checked at execution time.
    pub validator: ExecutionValidator,
    /// Checks each image descriptor that a shader really accesses. `None` if no such check is needed.
    image_validator: Option<Box<ImageAccessValidator>>,
    prints: Arc<PrintLog>,
}

/// A set's contents at execution time, not record time, so that update-after-bind works.
struct SetSnapshot {
    bound: BoundSet,
    contents: Arc<SetContents>,
}

/// An array element of a binding, with an index that is known to be in range.
struct ArrayElement<'a> {
    set: &'a SetSnapshot,
    binding: &'a BindingLayout,
    index: usize,
}

impl DescriptorSnapshot {
    pub fn new(
        device: &Device,
        addresses: &AddressSpace,
        bind_point: &BindPointState,
        validator: ExecutionValidator,
        image_validator: Option<Box<ImageAccessValidator>>,
        prints: Arc<PrintLog>,
    ) -> Self {
        let snapshot = |bound: &BoundSet| SetSnapshot { contents: bound.set.contents(), bound: bound.clone() };
        let sets = bind_point.sets.iter().map(|bound| bound.as_ref().map(snapshot)).collect();
        let budget = device.settings().shader_budget;
        Self { sets, addresses: addresses.snapshot(), budget, validator, image_validator, prints }
    }

    fn element(&self, location: spirv_interp::DescriptorLocation) -> Option<ArrayElement<'_>> {
        let set = self.sets.get(location.set as usize)?.as_ref()?;
        let binding = set.bound.set.layout.binding(location.binding)?;
        let exists = location.element < binding.count_in_set(set.bound.set.variable_count);
        exists.then_some(ArrayElement { set, binding, index: location.element as usize })
    }

    /// Like [`Self::element`], but `None` if a valid-usage rule rejects the descriptor for these shaders.
    fn validated_element(&self, location: spirv_interp::DescriptorLocation) -> Option<ArrayElement<'_>> {
        self.element(location).filter(|element| {
            element
                .binding_and_descriptor()
                .is_none_or(|contents| self.validator.allows_descriptor(location.set, contents))
        })
    }

    fn descriptor(&self, location: spirv_interp::DescriptorLocation) -> Option<&Descriptor> {
        self.element(location)?.descriptor()
    }

    fn accessed_descriptors(&self, access: &spirv_interp::ImageAccess) -> Option<AccessedDescriptors<'_>> {
        let image = self.element(access.image)?;
        let sampler = access.sampler.and_then(|sampler| self.element(sampler)?.binding_and_descriptor());
        Some(AccessedDescriptors { set: &image.set.bound.set, image: image.binding_and_descriptor()?, sampler })
    }
}

impl BoundDescriptors for DescriptorSnapshot {
    fn resource(&self, location: spirv_interp::DescriptorLocation) -> Option<(Resource, vk::DescriptorType)> {
        let element = self.element(location)?;
        let resource = match element.descriptor()? {
            Descriptor::Image { view, .. } => resources::MEMORY_MAP.image(&view.as_ref()?.image),
            Descriptor::Buffer(range) => resources::MEMORY_MAP.buffer(&range.as_ref()?.buffer),
            Descriptor::TexelBuffer(view) => resources::MEMORY_MAP.buffer(&view.as_ref()?.range.buffer),
            _ => return None,
        };
        Some((resource, element.set.contents.descriptor_type(element.binding, element.index)))
    }
}

impl<'a> ArrayElement<'a> {
    fn descriptor(&self) -> Option<&'a Descriptor> {
        self.set.contents.descriptors.get(self.binding.start + self.index).filter(|_| !self.binding.is_inline())
    }

    fn binding_and_descriptor(&self) -> Option<(&'a BindingLayout, &'a Descriptor)> {
        Some((self.binding, self.descriptor()?))
    }

    fn buffer(&self) -> Option<Memory> {
        let Descriptor::Buffer(range) = self.descriptor()? else { return None };
        let range = range.as_ref()?;
        let offset = range.offset.saturating_add(self.dynamic_offset().into());
        Some(resources::buffer_memory(&range.buffer).window(offset as usize, range.size as usize))
    }

    fn dynamic_offset(&self) -> u32 {
        let offset = self.set.bound.dynamic_offsets.get(self.binding.dynamic_start + self.index);
        offset.copied().filter(|_| self.binding.is_dynamic()).unwrap_or(0)
    }

    /// A shader reads the address of an acceleration structure in the same way.
    fn inline_block(&self) -> Option<&'a [u8]> {
        if let Some(Descriptor::AccelerationStructure(Some(structure))) = self.descriptor() {
            return Some(structure.address.get()?);
        }
        let range = self.binding.is_inline().then(|| self.set.bound.set.binding_range(self.binding))?;
        self.set.contents.inline_bytes.get(range)
    }
}

/// The resources of one draw or dispatch.
pub struct ShaderResources {
    pub sets: Arc<DescriptorSnapshot>,
    pub push_constants: [u8; PUSH_CONSTANT_BYTES],
    /// `Some` with the sanitizer.
    pub(crate) observed: Option<Arc<ObservedCommand>>,
    /// The Vulkan command, for reports.
    pub command: VuidSubject,
    /// Its position among the draws and dispatches of the command buffer, which orders what they print.
    pub command_number: u64,
}

impl Resources for ShaderResources {
    fn buffer(&self, location: spirv_interp::DescriptorLocation) -> Option<Memory> {
        self.sets.validated_element(location)?.buffer()
    }

    fn inline_block(&self, location: spirv_interp::DescriptorLocation) -> Option<&[u8]> {
        self.sets.validated_element(location)?.inline_block()
    }

    fn image(&self, location: spirv_interp::DescriptorLocation) -> Option<&texels::View> {
        let element = self.sets.validated_element(location)?;
        match element.descriptor()? {
            Descriptor::Image { view, .. } => {
                resources::view(view.as_ref()?, element.set.contents.descriptor_type(element.binding, element.index))
            }
            Descriptor::TexelBuffer(view) => resources::texel_buffer(view.as_ref()?),
            _ => None,
        }
    }

    fn sampler(&self, location: spirv_interp::DescriptorLocation) -> Option<&texels::Sampler> {
        match self.sets.descriptor(location)? {
            Descriptor::Image { sampler, .. } => resources::sampler(sampler.as_ref()?),
            _ => None,
        }
    }

    fn observes_images(&self) -> bool {
        self.sets.image_validator.is_some()
    }

    fn image_accessed(
        &self,
        access: &spirv_interp::ImageAccess,
        invocation_and_line: &dyn Fn() -> (spirv_interp::Invocation, Option<spirv_interp::SourceLine>),
    ) {
        if let Some(validator) = self.sets.image_validator.as_ref().filter(|validator| validator.is_new(access))
            && let Some(descriptors) = self.sets.accessed_descriptors(access)
        {
            validator.validate(&self.sets.validator, self.command, access, descriptors, invocation_and_line);
        }
    }

    fn observer(&self, shader: spirv_interp::ObservedShader<'_>) -> Option<Box<dyn spirv_interp::Observer>> {
        Some(self.observed.as_ref()?.observer(shader, self))
    }

    fn push_constants(&self) -> &[u8] {
        &self.push_constants
    }

    fn addressed(&self, address: u64) -> Option<AddressedMemory> {
        self.sets.addresses.find(address)
    }

    fn acceleration_structure(&self, address: u64, stage: Stage) -> Option<Memory> {
        let memory = self.sets.addresses.memory_from(address)?;
        if let Some(observed) = &self.observed {
            // Whatever writes a structure writes its header, so that is enough to find hazards.
            observed.read_acceleration_structure(memory.window(0, bvh::Structure::HEADER_BYTES), stage);
        }
        Some(memory)
    }

    fn ray_fault(&self, fault: &RayFault) {
        self.sets.validator.report_ray_query(self.command, fault);
    }

    fn fault(&self, fault: &Fault) {
        if self.observed.as_ref().is_some_and(|observed| observed.handle_fault(fault)) {
            return;
        }
        let contents = match fault.kind {
            spirv_interp::FaultKind::MissingDescriptor(location)
            | spirv_interp::FaultKind::OutOfBounds { descriptor: location, .. } => {
                self.sets.element(location).and_then(|element| element.binding_and_descriptor())
            }
            _ => None,
        };
        // Accessing a null descriptor is valid.
        if !contents.is_some_and(|(_, descriptor)| descriptor.is_null()) {
            self.sets.validator.report_shader_fault(self.command, fault, contents);
        }
    }

    fn runaway_in(&self, runaway: &Runaway, loops: &[&SourceLine]) {
        self.sets.validator.report_budget_exceeded_in(self.command, runaway, loops);
    }

    fn endless_loop(&self, runaway: &Runaway, source: Option<&SourceLine>) {
        self.sets.validator.report_endless_loop(self.command, runaway.stage, source);
    }

    fn long_running_in(&self, stage: Stage, loops: &[&SourceLine]) {
        self.sets.validator.report_long_running_shader_in(stage, DEFAULT_BUDGET, EXTENDED_BUDGET, loops);
    }

    fn print(&self, format: &dyn Fn() -> Print) {
        self.sets.prints.add(self.command_number, &self.sets.validator, format);
    }

    fn warning_threshold(&self) -> Option<u64> {
        self.sets.budget.is_none().then_some(DEFAULT_BUDGET)
    }

    fn budget(&self) -> u64 {
        self.sets.budget.unwrap_or(EXTENDED_BUDGET)
    }
}
