//! Helpers that set up one render pass instance or one dispatch, submit it and wait for it.

use ash::vk;
use bytemuck::Pod;

use crate::{CommandBuffer, Descriptor, Gpu, Image, Rendering, ShaderSource};

impl Gpu {
    /// Runs the commands of `record` inside dynamic rendering, and waits.
    pub fn render(&self, rendering: &Rendering, record: impl FnOnce(&CommandBuffer)) {
        self.run(|commands| {
            record(commands.begin_rendering(rendering));
            commands.end_rendering();
        });
    }

    /// Runs a fragment shader on every pixel of `target`.
    pub fn draw_full_screen(&self, target: &Image, fragment: impl Into<ShaderSource>, descriptors: &[Descriptor]) {
        let set = self.descriptor_set(descriptors);
        let layout = self.pipeline_layout(&[&set]);
        let pipeline = self.pipeline(crate::FULL_SCREEN, fragment).targets(&[target]).layout(&layout).build();
        self.render(&Rendering::new(&[target]), |commands| {
            _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw(3)
        });
    }

    /// Runs `group_count` workgroups of a compute shader, and waits.
    pub fn compute(&self, source: impl Into<ShaderSource>, descriptors: &[Descriptor], group_count: u32) {
        self.try_compute(source, descriptors, group_count).unwrap();
    }

    /// Like `compute`, but returns the result of the submission.
    pub fn try_compute(
        &self,
        source: impl Into<ShaderSource>,
        descriptors: &[Descriptor],
        group_count: u32,
    ) -> Result<(), vk::Result> {
        let set = self.descriptor_set(descriptors);
        let layout = self.pipeline_layout(&[&set]);
        let pipeline = self.compute_pipeline(source, &layout);
        self.commands()
            .barrier()
            .bind(&pipeline)
            .bind_sets(&layout, &[&set])
            .dispatch(group_count, 1, 1)
            .barrier()
            .submit()
    }

    /// Runs GLSL `statements` in a compute shader, once for each input, and returns the results.
    ///
    /// The statements read the input `v` and assign `result`. Both have the type `glsl_type`, such as `vec4` or
    /// `uvec4`. `declarations` come before `main`, and may use `descriptors`, which start at binding 1. `index` is the
    /// input's position in `inputs`.
    pub fn eval_glsl<T: Pod>(
        &self,
        glsl_type: &str,
        declarations: &str,
        statements: &str,
        descriptors: &[Descriptor],
        inputs: &[[T; 4]],
    ) -> Vec<[T; 4]> {
        let data = self.buffer(inputs);
        let source = format!(
            "{declarations}
            layout(local_size_x = 64) in;
            layout(binding = 0) buffer Data {{ {glsl_type} data[]; }};
            void main() {{
                uint index = gl_GlobalInvocationID.x;
                if (index >= data.length()) return;
                {glsl_type} v = data[index], result = {glsl_type}(0);
                {statements};
                data[index] = result;
            }}"
        );
        self.compute(
            source,
            &[&[Descriptor::storage(&data)], descriptors].concat(),
            (inputs.len() as u32).div_ceil(64),
        );
        data.read()
    }
}
