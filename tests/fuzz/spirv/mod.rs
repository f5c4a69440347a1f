//! The SPIR-V fuzzer: mutates a valid shader, then creates a pipeline from it and runs it, as far as the driver accepts
//! it.

mod corpus;
mod mutate;

use corpus::{SNIPPETS, STAGES, TRIVIAL_SNIPPET, WGSL, glsl};
use harness::ash::prelude::VkResult;
use harness::vk::{Format as F, ShaderStageFlags as Stage};
use harness::*;

/// How many mutants of one shader each seed tries.
const MUTANTS_PER_SEED: usize = 50;

const MESH_STAGES: [Stage; 2] = [Stage::TASK_EXT, Stage::MESH_EXT];

/// The resources and the other stages that a shader of one stage needs to run.
struct Fixture<'a> {
    gpu: &'a Gpu,
    stage: Stage,
    data: Buffer,
    set: DescriptorSet,
    layout: PipelineLayout,
    rendering: Rendering,
    pipeline: PipelineBuilder<'a>,
}

impl<'a> Fixture<'a> {
    fn new(gpu: &'a Gpu, stage: Stage, random: &mut Random) -> Self {
        let data = gpu.buffer(&(0..128).map(|_| random.below(4)).collect::<Vec<_>>());
        let set = corpus::descriptors(gpu, &data);
        let layout = gpu.pipeline_layout(&[&set]);
        let samples = random.pick(&[1, 4]);
        let [color, depth] = [F::R8G8B8A8_UNORM, F::D32_SFLOAT].map(|f| gpu.image(f, 12, 12).samples(samples).build());

        let mut pipeline = gpu.shaderless_pipeline().targets(&[&color, &depth]).layout(&layout);
        pipeline = pipeline.attribute(F::R8G8B8A8_UNORM, 4).depth_test(vk::CompareOp::ALWAYS);
        let mut other_stages = if MESH_STAGES.contains(&stage) { MESH_STAGES.into() } else { vec![Stage::VERTEX] };
        other_stages.push(Stage::FRAGMENT);
        let tessellation = [Stage::TESSELLATION_CONTROL, Stage::TESSELLATION_EVALUATION];
        if tessellation.contains(&stage) {
            other_stages.extend(tessellation);
            pipeline = pipeline.topology(vk::PrimitiveTopology::PATCH_LIST);
        }
        for other_stage in other_stages {
            pipeline = pipeline.stage(other_stage, glsl(other_stage, TRIVIAL_SNIPPET, "-O"));
        }
        Self { gpu, stage, data, set, layout, rendering: Rendering::new(&[&color, &depth]), pipeline }
    }

    fn run(&self, spirv: &[u32]) -> VkResult<()> {
        let gpu = self.gpu;
        let module = self.gpu.try_module(spirv)?;
        let shader = vk::PipelineShaderStageCreateInfo::default().stage(self.stage).module(module).name(c"main");
        let commands = gpu.commands();
        commands
            .bind_sets(&self.layout, &[&self.set])
            .push_constants(self.layout.handle, &[gpu.device_address(&self.data)]);
        if self.stage == Stage::COMPUTE {
            commands.bind(&gpu.try_compute_pipeline(shader, &self.layout)?).dispatch(2, 1, 1);
        } else {
            let mut pipeline = self.pipeline.clone();
            pipeline.stages.retain(|existing| existing.stage != self.stage);
            pipeline.stages.push(shader);
            commands.bind(&pipeline.try_build(&mut [])?).bind_vertices(&[&self.data]);
            commands.begin_rendering(&self.rendering);
            if MESH_STAGES.contains(&self.stage) {
                unsafe {
                    ash::ext::mesh_shader::Device::new(&gpu.instance, gpu).cmd_draw_mesh_tasks(commands.handle, 2, 1, 1)
                };
            } else {
                commands.draw(3);
            }
            commands.end_rendering();
        }
        commands.submit()
    }
}

/// Picks one shader of the corpus, and runs mutants of it.
pub fn run_seed(gpu: &Gpu, random: &mut Random) {
    let (stage, original) = if random.below(16) == 0 {
        (Stage::COMPUTE, translate_wgsl(WGSL))
    } else {
        let (stage, _) = random.pick(&STAGES);
        (stage, glsl(stage, random.pick(&SNIPPETS), random.pick(&["-O0", "-O", "-O", "-g"])))
    };
    let fixture = Fixture::new(gpu, stage, random);
    // A mutant with an endless loop loses the device, so stop there.
    let outcomes = (0..MUTANTS_PER_SEED).map(|_| fixture.run(&mutate::mutated(&original, random)));
    let outcomes: Vec<_> = outcomes.take_while(|outcome| *outcome != Err(vk::Result::ERROR_DEVICE_LOST)).collect();
    println!("{} of {} modules ran", outcomes.iter().flatten().count(), outcomes.len());
}

/// Mutating a shader that is rejected anyway would test nothing.
#[test]
fn the_unmutated_corpus_runs() {
    let gpu = Gpu::builder().setting("FELSITE_CHECKS", "off").build();
    for (stage, _) in STAGES {
        let fixture = Fixture::new(&gpu, stage, &mut Random(0));
        SNIPPETS
            .iter()
            .for_each(|snippet| assert_eq!(fixture.run(&glsl(stage, snippet, "-O")), Ok(()), "{stage:?}: {snippet}"));
    }
    assert_eq!(Fixture::new(&gpu, Stage::COMPUTE, &mut Random(0)).run(&translate_wgsl(WGSL)), Ok(()));
}
