//! The sanitizer finds a missing dependency between builds and rays, and nothing in valid programs.

use harness::vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};
use harness::*;

use crate::structures::{deserialize, serialize};
use crate::support::*;

const RAW: &str = "SYNC-HAZARD-READ-AFTER-WRITE";
const BUILD: Stage = Stage::ACCELERATION_STRUCTURE_BUILD_KHR;
const RAY_SHADERS: Stage = Stage::RAY_TRACING_SHADER_KHR;
const STRUCTURE_READ: Access = Access::ACCELERATION_STRUCTURE_READ_KHR;
const STRUCTURE_WRITE: Access = Access::ACCELERATION_STRUCTURE_WRITE_KHR;

fn sanitized() -> Gpu {
    Gpu::builder().setting("FELSITE_SANITIZE", "all").build()
}

/// Uploads, builds both levels, traces and queries, each with the narrowest barrier. Barrier `dropped` is left out.
fn frame(gpu: &Gpu, dropped: Option<usize>) {
    let bottom = gpu.prepare_build(&[gpu.triangles(&[triangle(1, 2.0)])], Default::default());
    let top = gpu.prepare_build(&[gpu.instances(&[bottom.structure.at([0.0; 3])])], Default::default());
    let (rays, results) = distance_pipeline(gpu, &top.structure, TRACE);
    let set = gpu.descriptor_set(&[Descriptor::scene(&top.structure), Descriptor::storage(&results_buffer(gpu))]);
    let layout = gpu.pipeline_layout(&[&set]);
    let compute = gpu.compute_pipeline(query_shader(NEAREST), &layout);
    gpu.run(|commands| {
        let barrier = |index, (src_stage, src_access), (dst_stage, dst_access)| {
            let barrier = vk::MemoryBarrier2::default().src_stage_mask(src_stage).src_access_mask(src_access);
            let barriers = [barrier.dst_stage_mask(dst_stage).dst_access_mask(dst_access)];
            if dropped != Some(index) {
                unsafe {
                    gpu.cmd_pipeline_barrier2(
                        commands.handle,
                        &vk::DependencyInfo::default().memory_barriers(&barriers),
                    )
                };
            }
        };
        let vertices = bottom.geometries[0].buffer.handle;
        unsafe { gpu.cmd_update_buffer(commands.handle, vertices, 0, bytemuck::bytes_of(&triangle(2, 3.0))) };
        barrier(0, (Stage::ALL_TRANSFER, Access::TRANSFER_WRITE), (BUILD, Access::SHADER_READ));
        commands.build(&bottom);
        barrier(1, (BUILD, STRUCTURE_WRITE), (BUILD, STRUCTURE_READ));
        commands.build(&top);
        barrier(2, (BUILD, STRUCTURE_WRITE), (RAY_SHADERS, STRUCTURE_READ));
        commands.trace(&rays, ROW);
        barrier(3, (BUILD, STRUCTURE_WRITE), (Stage::COMPUTE_SHADER, STRUCTURE_READ));
        commands.bind(&compute).bind_sets(&layout, &[&set]).dispatch(1, 1, 1);
        let (table, offset) = rays.table_buffers[1];
        barrier(4, (RAY_SHADERS, Access::NONE), (Stage::ALL_TRANSFER, Access::NONE));
        unsafe { gpu.cmd_fill_buffer(commands.handle, table.handle, offset, 32, 0) };
    });
    assert_eq!(first_components(&results), [MISS, MISS, 3.0, MISS]);
}

#[test]
fn each_barrier_of_a_frame_is_needed_and_together_they_are_enough() {
    frame(&sanitized(), None);
    for (dropped, hazard) in [RAW, RAW, RAW, RAW, "SYNC-HAZARD-WRITE-AFTER-READ"].into_iter().enumerate() {
        let gpu = sanitized();
        frame(&gpu, Some(dropped));
        gpu.expect_errors(&[hazard]);
    }
}

#[test]
fn two_builds_cannot_share_scratch_memory_without_a_barrier() {
    let gpu = sanitized();
    let [first, mut second] =
        [0, 1].map(|ray| gpu.prepare_build(&[gpu.triangles(&[triangle(ray, 1.0)])], Default::default()));
    second.scratch = first.scratch;
    gpu.run(|commands| _ = commands.build(&first).build(&second));
    gpu.expect_errors(&["SYNC-HAZARD-WRITE-AFTER-WRITE"]);
}

#[test]
fn a_path_tracer_gets_no_finding_and_the_same_picture() {
    let [checked, unchecked] = [sanitized(), Gpu::new()].map(|gpu| {
        let scene = PathTracedScene::new(&gpu, 500);
        scene.build(&gpu);
        deserialize(&gpu, &serialize(&gpu, &scene.builds[1].structure));
        let pictures = [PathTracedScene::by_query, PathTracedScene::by_pipeline].map(|tracer| {
            let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 24, 16).build();
            gpu.run(tracer(&scene, &gpu, &target, 1));
            gpu.download::<[u8; 4]>(&target)
        });
        assert_eq!(gpu.take_messages().len(), 0);
        pictures
    });
    assert_eq!(checked, unchecked);
    assert_eq!(checked[0], checked[1]);
}
