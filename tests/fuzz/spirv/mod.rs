//! Valid shaders with a few instructions changed, taken as far as the driver lets them go.

mod damage;
mod originals;

use harness::ash::prelude::VkResult;
use harness::vk::{Format as F, ShaderStageFlags as Stage};
use harness::*;
use originals::{NO_TOPIC, STAGES, TOPICS, WGSL, glsl};

/// How many damaged copies of one shader a seed tries.
const COPIES: usize = 50;

const MESHING: [Stage; 2] = [Stage::TASK_EXT, Stage::MESH_EXT];

/// All that a shader of one stage needs around it to run.
struct Bench<'a> {
    gpu: &'a Gpu,
    stage: Stage,
    data: Buffer,
    set: Set,
    layout: Layout,
    rendering: Rendering,
    pipeline: PipelineBuilder<'a>,
}

impl<'a> Bench<'a> {
    fn new(gpu: &'a Gpu, stage: Stage, random: &mut Random) -> Self {
        let data = gpu.buffer(&(0..128).map(|_| random.below(4)).collect::<Vec<_>>());
        let set = originals::descriptors(gpu, &data);
        let layout = gpu.layout(&[&set]);
        let samples = random.pick(&[1, 4]);
        let [color, depth] = [F::R8G8B8A8_UNORM, F::D32_SFLOAT].map(|f| gpu.image(f, 12, 12).samples(samples).build());

        let mut pipeline = gpu.shaderless_pipeline().targets(&[&color, &depth]).layout(&layout);
        pipeline = pipeline.attribute(F::R8G8B8A8_UNORM, 4).depth_test(vk::CompareOp::ALWAYS);
        let mut neighbours = if MESHING.contains(&stage) { MESHING.into() } else { vec![Stage::VERTEX] };
        neighbours.push(Stage::FRAGMENT);
        let tessellation = [Stage::TESSELLATION_CONTROL, Stage::TESSELLATION_EVALUATION];
        if tessellation.contains(&stage) {
            neighbours.extend(tessellation);
            pipeline = pipeline.topology(vk::PrimitiveTopology::PATCH_LIST);
        }
        for neighbour in neighbours {
            pipeline = pipeline.stage(neighbour, glsl(neighbour, NO_TOPIC, "-O"));
        }
        Self { gpu, stage, data, set, layout, rendering: Rendering::new(&[&color, &depth]), pipeline }
    }

    fn run(&self, words: &[u32]) -> VkResult<()> {
        let gpu = self.gpu;
        let module = self.gpu.try_module(words)?;
        let shader = vk::PipelineShaderStageCreateInfo::default().stage(self.stage).module(module).name(c"main");
        let commands = gpu.commands();
        commands.bind_sets(&self.layout, &[&self.set]).push(self.layout.handle, &[gpu.address(&self.data)]);
        if self.stage == Stage::COMPUTE {
            commands.bind(&gpu.try_compute_pipeline(shader, &self.layout)?).dispatch(2, 1, 1);
        } else {
            let mut pipeline = self.pipeline.clone();
            pipeline.stages.retain(|present| present.stage != self.stage);
            pipeline.stages.push(shader);
            commands.bind(&pipeline.try_build(&mut [])?).bind_vertices(&[&self.data]);
            commands.begin_rendering(&self.rendering);
            if MESHING.contains(&self.stage) {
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

pub fn attempt(gpu: &Gpu, random: &mut Random) {
    let (stage, original) = if random.below(16) == 0 {
        (Stage::COMPUTE, translate_wgsl(WGSL))
    } else {
        let (stage, _) = random.pick(&STAGES);
        (stage, glsl(stage, random.pick(&TOPICS), random.pick(&["-O0", "-O", "-O", "-g"])))
    };
    let bench = Bench::new(gpu, stage, random);
    // An endless loop loses the device.
    let outcomes = (0..COPIES).map(|_| bench.run(&damage::damaged(&original, random)));
    let outcomes: Vec<_> = outcomes.take_while(|outcome| *outcome != Err(vk::Result::ERROR_DEVICE_LOST)).collect();
    println!("{} of {} modules ran", outcomes.iter().flatten().count(), outcomes.len());
}

/// Damage to a shader that is refused anyway would prove nothing.
#[test]
fn the_originals_run() {
    let gpu = Gpu::builder().setting("FELSITE_CHECKS", "off").build();
    for (stage, _) in STAGES {
        let bench = Bench::new(&gpu, stage, &mut Random(0));
        TOPICS.iter().for_each(|topic| assert_eq!(bench.run(&glsl(stage, topic, "-O")), Ok(()), "{stage:?}: {topic}"));
    }
    assert_eq!(Bench::new(&gpu, Stage::COMPUTE, &mut Random(0)).run(&translate_wgsl(WGSL)), Ok(()));
}
