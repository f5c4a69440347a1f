//! Descriptors, descriptor sets and pipeline layouts.

use ash::vk::{self, DescriptorType as Type};

use crate::{AccelerationStructure, Buffer, Gpu, Image};

/// Size of the push constant range of every [`Gpu::pipeline_layout`].
const PUSH_CONSTANT_BYTES: u32 = 128;

/// One descriptor's type and contents.
#[derive(Clone, Copy)]
pub enum Descriptor {
    Buffer(Type, vk::DescriptorBufferInfo),
    Image(Type, vk::DescriptorImageInfo),
    TexelBuffer(Type, vk::BufferView),
    AccelerationStructure(Type, vk::AccelerationStructureKHR),
}

/// A descriptor set and the layout that it was made with.
#[derive(Clone, Copy)]
pub struct DescriptorSet {
    pub handle: vk::DescriptorSet,
    pub layout: vk::DescriptorSetLayout,
}

/// A pipeline layout, with the set layouts and ranges that it was created from: shader objects take those, not
/// the handle.
#[derive(Clone)]
pub struct PipelineLayout {
    pub handle: vk::PipelineLayout,
    pub sets: Vec<vk::DescriptorSetLayout>,
    pub push_constants: Vec<vk::PushConstantRange>,
}

impl Descriptor {
    pub fn buffer(ty: Type, buffer: &Buffer) -> Self {
        Self::Buffer(ty, vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range: buffer.size })
    }

    pub fn uniform(buffer: &Buffer) -> Self {
        Self::buffer(Type::UNIFORM_BUFFER, buffer)
    }

    pub fn storage(buffer: &Buffer) -> Self {
        Self::buffer(Type::STORAGE_BUFFER, buffer)
    }

    /// A sampled image, a storage image or an input attachment.
    pub fn image(ty: Type, image: &Image) -> Self {
        Self::Image(ty, vk::DescriptorImageInfo::default().image_view(image.view).image_layout(image.layout))
    }

    pub fn combined(image: &Image, sampler: vk::Sampler) -> Self {
        let info = vk::DescriptorImageInfo { sampler, image_view: image.view, image_layout: image.layout };
        Self::Image(Type::COMBINED_IMAGE_SAMPLER, info)
    }

    pub fn sampler(sampler: vk::Sampler) -> Self {
        Self::Image(Type::SAMPLER, vk::DescriptorImageInfo::default().sampler(sampler))
    }

    pub fn scene(structure: &AccelerationStructure) -> Self {
        Self::AccelerationStructure(Type::ACCELERATION_STRUCTURE_KHR, structure.handle)
    }

    pub fn descriptor_type(&self) -> Type {
        let (Self::Buffer(ty, _) | Self::Image(ty, _) | Self::TexelBuffer(ty, _) | Self::AccelerationStructure(ty, _)) =
            self;
        *ty
    }

    /// A layout binding for one descriptor of this type, visible to every stage that may use the type.
    pub fn binding(&self, number: u32) -> vk::DescriptorSetLayoutBinding<'static> {
        let fragment_only = self.descriptor_type() == Type::INPUT_ATTACHMENT;
        vk::DescriptorSetLayoutBinding::default()
            .binding(number)
            .descriptor_type(self.descriptor_type())
            .descriptor_count(1)
            .stage_flags(if fragment_only { vk::ShaderStageFlags::FRAGMENT } else { vk::ShaderStageFlags::ALL })
    }

    /// A `VkWriteDescriptorSet` for this descriptor. The caller fills in `dstSet`, and chains an acceleration
    /// structure.
    pub fn write(&self, binding: u32) -> vk::WriteDescriptorSet<'_> {
        let write = vk::WriteDescriptorSet::default().dst_binding(binding).descriptor_type(self.descriptor_type());
        match self {
            Self::Buffer(_, info) => write.buffer_info(std::slice::from_ref(info)),
            Self::Image(_, info) => write.image_info(std::slice::from_ref(info)),
            Self::AccelerationStructure(..) => write.descriptor_count(1),
            Self::TexelBuffer(_, view) => write.texel_buffer_view(std::slice::from_ref(view)),
        }
    }
}

impl Gpu {
    /// A set that holds `descriptors` at bindings 0, 1, 2 and so on.
    pub fn descriptor_set(&self, descriptors: &[Descriptor]) -> DescriptorSet {
        let bindings: Vec<_> = (0..).zip(descriptors).map(|(number, descriptor)| descriptor.binding(number)).collect();
        let set = self.unwritten_set(&bindings, &[]);
        (0..).zip(descriptors).for_each(|(binding, descriptor)| self.write_descriptor(&set, binding, 0, *descriptor));
        set
    }

    /// Allocates a set, from a pool of its own, without writing any descriptor. `flags` is empty, or has one entry for
    /// each binding.
    pub fn unwritten_set(
        &self,
        bindings: &[vk::DescriptorSetLayoutBinding],
        flags: &[vk::DescriptorBindingFlags],
    ) -> DescriptorSet {
        let mut sizes: Vec<_> = bindings
            .iter()
            .map(|binding| vk::DescriptorPoolSize {
                ty: binding.descriptor_type,
                descriptor_count: binding.descriptor_count,
            })
            .collect();
        // A pool needs one `VkDescriptorPoolSize` even for an empty set.
        sizes.push(vk::DescriptorPoolSize { ty: Type::SAMPLER, descriptor_count: 1 });
        let mut pool = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let block_count = sizes.iter().filter(|size| size.ty == Type::INLINE_UNIFORM_BLOCK).count() as u32;
        let mut blocks =
            vk::DescriptorPoolInlineUniformBlockCreateInfo::default().max_inline_uniform_block_bindings(block_count);
        if block_count > 0 {
            pool = pool.push_next(&mut blocks);
        }
        let mut info = vk::DescriptorSetLayoutCreateInfo::default().bindings(bindings);
        let mut binding_flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(flags);
        if !flags.is_empty() {
            info = info.push_next(&mut binding_flags);
        }
        if flags.iter().any(|flags| flags.contains(vk::DescriptorBindingFlags::UPDATE_AFTER_BIND)) {
            info.flags = vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL;
            pool.flags = vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND;
        }
        let layouts = [self.set_layout(info)];
        // `destroy_on_drop` has the pool destroyed with the device.
        let pool = self.destroy_on_drop(unsafe { self.create_descriptor_pool(&pool, None) }.unwrap());
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        DescriptorSet { handle: unsafe { self.allocate_descriptor_sets(&info) }.unwrap()[0], layout: layouts[0] }
    }

    pub fn write_descriptor(&self, set: &DescriptorSet, binding: u32, element: u32, descriptor: Descriptor) {
        let mut write = descriptor.write(binding).dst_set(set.handle).dst_array_element(element);
        let mut structures = vk::WriteDescriptorSetAccelerationStructureKHR::default();
        if let Descriptor::AccelerationStructure(_, handle) = &descriptor {
            structures = structures.acceleration_structures(std::slice::from_ref(handle));
            write = write.push_next(&mut structures);
        }
        unsafe { self.update_descriptor_sets(&[write], &[]) };
    }

    pub fn set_layout(&self, info: vk::DescriptorSetLayoutCreateInfo) -> vk::DescriptorSetLayout {
        self.destroy_on_drop(unsafe { self.create_descriptor_set_layout(&info, None) }.unwrap())
    }

    /// A layout for `sets`, with 128 bytes of push constants for all stages.
    pub fn pipeline_layout(&self, sets: &[&DescriptorSet]) -> PipelineLayout {
        let range = vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::ALL).size(PUSH_CONSTANT_BYTES);
        self.custom_pipeline_layout(&sets.iter().map(|set| set.layout).collect::<Vec<_>>(), &[range])
    }

    pub fn custom_pipeline_layout(
        &self,
        sets: &[vk::DescriptorSetLayout],
        push_constants: &[vk::PushConstantRange],
    ) -> PipelineLayout {
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(push_constants);
        let handle = self.destroy_on_drop(unsafe { self.create_pipeline_layout(&info, None) }.unwrap());
        PipelineLayout { handle, sets: sets.into(), push_constants: push_constants.into() }
    }
}
