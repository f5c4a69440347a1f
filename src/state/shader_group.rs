//! The shaders of a ray tracing pipeline, and the groups by which a shader binding table names them.

use ash::vk;

use super::object::next_serial;

/// The bytes of a shader group handle.
pub const GROUP_HANDLE_BYTES: usize = 32;

/// Each shader is an index into those of the pipeline.
#[derive(Clone, Copy)]
pub struct ShaderGroup {
    /// It is unique, and stays the same when a library is linked.
    pub handle: [u64; GROUP_HANDLE_BYTES / size_of::<u64>()],
    pub group_type: vk::RayTracingShaderGroupTypeKHR,
    /// A ray generation, miss or callable shader.
    pub general: Option<usize>,
    pub closest_hit: Option<usize>,
    pub any_hit: Option<usize>,
    pub intersection: Option<usize>,
}

impl ShaderGroup {
    /// A group with no shaders.
    pub fn new(group_type: vk::RayTracingShaderGroupTypeKHR) -> Self {
        let handle = [u64::from_le_bytes(*b"Felsite\0"), next_serial(), 0, 0];
        Self { handle, group_type, general: None, closest_hit: None, any_hit: None, intersection: None }
    }

    /// The same group, in a pipeline that has `count` other shaders before those of the group's library.
    pub fn after(self, count: usize) -> Self {
        let [general, closest_hit, any_hit, intersection] =
            [self.general, self.closest_hit, self.any_hit, self.intersection].map(|index| Some(index? + count));
        Self { general, closest_hit, any_hit, intersection, ..self }
    }
}
