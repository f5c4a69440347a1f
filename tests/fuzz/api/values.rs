//! Random arguments: often valid, so that the call has an effect, and otherwise boundary values.

use harness::*;

use super::{Fuzzer, ObjectPool};

impl Fuzzer<'_> {
    /// A random number in `0..limit`.
    pub fn below(&self, limit: u32) -> u32 {
        self.random.borrow_mut().below(limit)
    }

    pub fn pick<T: Copy>(&self, choices: &[T]) -> T {
        self.random.borrow_mut().pick(choices)
    }

    pub fn flag(&self) -> bool {
        self.below(2) == 1
    }

    /// One of the `count` values of an enum, or the first invalid value.
    pub fn any_enum<T>(&self, from_raw: fn(i32) -> T, count: u32) -> T {
        from_raw(self.below(count + 1) as i32)
    }

    /// Mostly small, and occasionally near the limits of `i32` or `u32`.
    pub fn any_u32(&self) -> u32 {
        match self.below(16) {
            0 => self.pick(&[u32::MAX, u32::MAX - 3, 1 << 31, (1 << 31) - 1, 1 << 16]),
            1..4 => self.below(120),
            4..7 => self.below(4),
            _ => 0,
        }
    }

    /// A count or an extent: like [`Self::any_u32`], but mostly 1 instead of 0.
    pub fn any_length(&self) -> u32 {
        self.any_u32().wrapping_add(self.pick(&[0, 1, 1, 1]))
    }

    pub fn any_i32(&self) -> i32 {
        self.any_u32().cast_signed()
    }

    /// A byte offset or size: [`Self::any_i32`], sign-extended.
    pub fn size(&self) -> u64 {
        self.any_i32() as u64
    }

    /// A small count of vertices or workgroups. A large one would be valid, and only slow.
    pub fn count(&self) -> u32 {
        self.pick(&[0, 1, 1, 2, 3, 7, 20])
    }

    pub fn float(&self) -> f32 {
        self.pick(&[0.0, 0.5, 1.0, 1.0, 40.0, 70.0, -40.0, 1e-40, 1e9, 1e38, f32::INFINITY, f32::NAN])
    }

    pub fn format(&self) -> vk::Format {
        // There are 34 Y'CbCr formats from this one on, and 185 formats in Vulkan 1.0.
        let ycbcr = vk::Format::from_raw(vk::Format::G8B8G8R8_422_UNORM.as_raw() + self.below(34) as i32);
        self.pick(&[self.any_enum(vk::Format::from_raw, 185), self.image().format, self.image().format, ycbcr])
    }

    pub fn samples(&self) -> vk::SampleCountFlags {
        vk::SampleCountFlags::from_raw(self.pick(&[1, 1, 1, 2, 4, 8, 64, 3, 0]))
    }

    /// A random object from the list that `kind` selects.
    pub fn object<T: Copy>(&self, kind: fn(&ObjectPool) -> &[T]) -> T {
        self.pick(kind(&self.objects.borrow()))
    }

    pub fn buffer(&self) -> Buffer {
        self.object(|all| &all.buffers)
    }

    /// The buffer of indirect draw and dispatch parameters. Nothing writes it, so that its counts stay small.
    pub fn parameters(&self) -> vk::Buffer {
        self.objects.borrow().parameters.handle
    }

    pub fn image(&self) -> Image {
        self.object(|all| &all.images)
    }

    pub fn offset(&self) -> vk::Offset3D {
        vk::Offset3D { x: self.any_i32(), y: self.any_i32(), z: self.any_i32() }
    }

    pub fn extent(&self) -> vk::Extent3D {
        vk::Extent3D { width: self.any_length(), height: self.any_length(), depth: self.any_length() }
    }

    pub fn rectangle(&self) -> vk::Rect2D {
        let width = self.pick(&[self.any_length(), 30]);
        let height = self.pick(&[self.any_length(), 30]);
        vk::Rect2D {
            offset: vk::Offset2D { x: self.any_i32(), y: self.any_i32() },
            extent: vk::Extent2D { width, height },
        }
    }

    pub fn aspects(&self, image: &Image) -> vk::ImageAspectFlags {
        let any = vk::ImageAspectFlags::from_raw(self.below(128));
        self.pick(&[any, image.range.aspect_mask, image.region(0).image_subresource.aspect_mask])
    }

    pub fn layers(&self, image: &Image) -> vk::ImageSubresourceLayers {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(self.aspects(image)).mip_level(self.any_u32());
        let any = layers.base_array_layer(self.any_u32()).layer_count(self.any_length());
        self.pick(&[any, image.region(0).image_subresource])
    }

    pub fn range(&self, image: &Image) -> vk::ImageSubresourceRange {
        let levels = image.range.aspect_mask(self.aspects(image)).base_mip_level(self.any_u32());
        let any = levels.level_count(self.any_length()).base_array_layer(self.any_u32()).layer_count(self.any_length());
        self.pick(&[any, image.range])
    }

    pub fn descriptor(&self) -> Descriptor {
        use vk::DescriptorType as Type;
        let buffer_range =
            vk::DescriptorBufferInfo { buffer: self.buffer().handle, offset: self.size(), range: self.size() };
        self.pick(&[
            Descriptor::Buffer(self.pick(&[Type::STORAGE_BUFFER, Type::UNIFORM_BUFFER_DYNAMIC]), buffer_range),
            Descriptor::combined(&self.image(), self.object(|all| &all.samplers)),
            Descriptor::image(Type::STORAGE_IMAGE, &self.image()),
            Descriptor::TexelBuffer(Type::STORAGE_TEXEL_BUFFER, self.object(|all| &all.buffer_views)),
        ])
    }
}
