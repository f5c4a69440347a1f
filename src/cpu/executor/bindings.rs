//! What shaders can reach during one draw or dispatch: `spirv_interp::Resources` over the bound descriptor sets.
//!
//! Nothing here trusts the application. A descriptor that is missing, of the wrong kind or null finds nothing, and one
//! whose resource was destroyed keeps that resource alive.

use std::sync::Arc;

use lanes::Memory;
use smallvec::SmallVec;
use spirv_interp::{AddressedMemory, DEFAULT_BUDGET, Fault, Resources, Runaway};

use crate::cpu::memory::{AddressMap, AddressSpace};
use crate::cpu::resources;
use crate::rules::Watch;
use crate::state::{BindPointState, BindingLayout, BoundSet, Descriptor, Device, PUSH_CONSTANT_BYTES, SetContents};

/// The part of the bindings that many draws in a row share.
pub struct Sets {
    sets: SmallVec<[Option<Set>; 4]>,
    addresses: Arc<AddressMap>,
    budget: u64,
    pub watch: Watch,
}

/// A set as it was when the command came to run, which is late enough for update after bind.
struct Set {
    bound: BoundSet,
    contents: Arc<SetContents>,
}

/// One element of a binding, which is known to exist.
struct Element<'a> {
    set: &'a Set,
    binding: &'a BindingLayout,
    index: usize,
}

impl Sets {
    pub fn new(device: &Device, addresses: &AddressSpace, point: &BindPointState, watch: Watch) -> Self {
        let snapshot = |bound: &BoundSet| Set { contents: bound.set.contents(), bound: bound.clone() };
        let sets = point.sets.iter().map(|bound| bound.as_ref().map(snapshot)).collect();
        let budget = device.settings().shader_budget.unwrap_or(DEFAULT_BUDGET);
        Self { sets, addresses: addresses.snapshot(), budget, watch }
    }

    fn element(&self, place: spirv_interp::DescriptorLocation) -> Option<Element<'_>> {
        let set = self.sets.get(place.set as usize)?.as_ref()?;
        let binding = set.bound.set.layout.binding(place.binding)?;
        let exists = place.element < binding.count_in_set(set.bound.set.variable_count);
        exists.then_some(Element { set, binding, index: place.element as usize })
    }

    /// As [`Self::element`], unless the rules find that the shaders cannot use what it holds.
    fn usable(&self, place: spirv_interp::DescriptorLocation) -> Option<Element<'_>> {
        self.element(place).filter(|element| element.held().is_none_or(|held| self.watch.allows(place.set, held)))
    }

    fn descriptor(&self, place: spirv_interp::DescriptorLocation) -> Option<&Descriptor> {
        self.element(place)?.descriptor()
    }
}

impl<'a> Element<'a> {
    fn descriptor(&self) -> Option<&'a Descriptor> {
        self.set.contents.descriptors.get(self.binding.start + self.index).filter(|_| !self.binding.is_inline())
    }

    fn held(&self) -> Option<(&'a BindingLayout, &'a Descriptor)> {
        Some((self.binding, self.descriptor()?))
    }

    fn buffer(&self) -> Option<Memory> {
        if self.binding.is_inline() {
            return self.inline_block();
        }
        let Descriptor::Buffer(range) = self.descriptor()? else { return None };
        let range = range.as_ref()?;
        let offset = range.offset.saturating_add(self.dynamic_offset().into());
        Some(resources::buffer_memory(&range.buffer).window(offset as usize, range.size as usize))
    }

    fn dynamic_offset(&self) -> u32 {
        let offset = self.set.bound.dynamic_offsets.get(self.binding.dynamic_start + self.index);
        offset.copied().filter(|_| self.binding.is_dynamic()).unwrap_or(0)
    }

    fn inline_block(&self) -> Option<Memory> {
        let bytes = self.set.contents.inline_bytes.get(self.set.bound.set.binding_range(self.binding))?;
        // SAFETY: the contents never change while they are shared, and outlive the shaders that run on these sets.
        // Shaders only read uniform blocks.
        Some(unsafe { Memory::new(bytes.as_ptr().cast_mut(), bytes.len()) })
    }
}

/// The resources of one draw or dispatch.
pub struct Bindings {
    pub sets: Arc<Sets>,
    pub push_constants: [u8; PUSH_CONSTANT_BYTES],
    /// The Vulkan command, for reports.
    pub command: &'static str,
}

impl Resources for Bindings {
    fn buffer(&self, place: spirv_interp::DescriptorLocation) -> Option<Memory> {
        self.sets.usable(place)?.buffer()
    }

    fn image(&self, place: spirv_interp::DescriptorLocation) -> Option<&texels::View> {
        let element = self.sets.usable(place)?;
        match element.descriptor()? {
            Descriptor::Image { view, .. } => resources::view(view.as_ref()?, element.binding.descriptor_type),
            Descriptor::TexelBuffer(view) => view.as_ref()?.backend_data(),
            _ => None,
        }
    }

    fn sampler(&self, place: spirv_interp::DescriptorLocation) -> Option<&texels::Sampler> {
        match self.sets.descriptor(place)? {
            Descriptor::Image { sampler, .. } => resources::sampler(sampler.as_ref()?),
            _ => None,
        }
    }

    fn push_constants(&self) -> &[u8] {
        &self.push_constants
    }

    fn addressed(&self, address: u64) -> Option<AddressedMemory> {
        self.sets.addresses.find(address)
    }

    fn fault(&self, fault: &Fault) {
        let held = match fault.kind {
            spirv_interp::FaultKind::MissingDescriptor(place) => {
                self.sets.element(place).and_then(|element| element.held())
            }
            _ => None,
        };
        if !held.is_some_and(|(_, descriptor)| descriptor.is_null()) {
            self.sets.watch.shader_fault(self.command, fault, held);
        }
    }

    fn runaway(&self, runaway: &Runaway) {
        self.sets.watch.runaway(self.command, runaway);
    }

    fn budget(&self) -> u64 {
        self.sets.budget
    }
}
