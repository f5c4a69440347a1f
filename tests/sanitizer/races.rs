//! Data races between the invocations of one command.

use harness::*;

use crate::support::*;

#[test]
fn workgroup_memory_needs_a_barrier_between_invocations() {
    let cases = [
        (VALID, "tile[i] = g; barrier(); results[g] = tile[159 - i]"),
        (RACE, "tile[i] = g; results[g] = tile[159 - i]"),
        (RACE, "tile[i] = g; memoryBarrierShared(); results[g] = tile[i ^ 1]"),
        (RACE, "tile[i] = g; controlBarrier(gl_ScopeWorkgroup, gl_ScopeWorkgroup, 0, 0); results[g] = tile[i ^ 1]"),
        (RACE, "tile[i] = g; barrier(); results[g] = tile[159 - i]; tile[i] = 999; barrier()"),
        (VALID, "tile[i] = g; barrier(); results[g] = tile[159 - i]; barrier(); tile[i] = 999"),
        (VALID, "tile[i] = g; subgroupBarrier(); results[g] = tile[i ^ 1]"),
        (RACE, "tile[i] = g; subgroupBarrier(); results[g] = tile[159 - i]"),
        (VALID, "tile[0] = 7; results[g] = tile[0]"),
        (RACE, "tile[0] = g; barrier(); results[g] = tile[0]"),
        (VALID, "if (i == 0) tile[0] = 0; barrier(); atomicAdd(tile[0], 1); barrier(); results[g] = tile[0]"),
        (RACE, "if (i == 0) tile[0] = 0; atomicAdd(tile[0], 1); barrier(); results[g] = tile[0]"),
        (RACE, "if (i == 0) tile[0] = 0; barrier(); atomicAdd(tile[0], 1); results[g] = tile[0]"),
    ];
    check_shaders("races", &cases);
}

#[test]
fn buffers_and_images_need_their_own_semantics_and_scope() {
    let cases = [
        (VALID, "blank[g] = g; memoryBarrierBuffer(); barrier(); results[g] = blank[g ^ 1]"),
        (RACE, "blank[g] = g; barrier(); results[g] = blank[g ^ 1]"),
        (RACE, "blank[g] = g; memoryBarrierBuffer(); barrier(); results[g] = blank[319 - g]"),
        (VALID, "uint other = results[g ^ 1]; barrier(); results[g] = other"),
        (RACE, "results[g] = results[g ^ 1]"),
        (VALID, "bytes[g] = uint8_t(g)"),
        (RACE, "bytes[g / 2] = uint8_t(g)"),
        (VALID, "atomicAdd(results[0], 1)"),
        (RACE, "atomicAdd(results[0], 1, gl_ScopeWorkgroup, 0, 0)"),
        (VALID, "imageStore(image, ivec2(0), uvec4(5))"),
        (RACE, "imageStore(image, ivec2(0), uvec4(g))"),
        (VALID, "imageAtomicMax(image, ivec2(0), g)"),
    ];
    check_shaders("races", &cases);
}

#[test]
fn a_message_between_workgroups_needs_a_release_and_an_acquire() {
    const RELAXED: &str = "0, 0";
    const RELEASE: &str = "gl_StorageSemanticsBuffer, gl_SemanticsRelease";
    const ACQUIRE: &str = "gl_StorageSemanticsBuffer, gl_SemanticsAcquire";
    let cases = [(VALID, [RELEASE, ACQUIRE]), (RACE, [RELAXED, ACQUIRE]), (RACE, [RELEASE, RELAXED])];
    check_all("races", &cases, |gpu, [store, load]| {
        let sender = format!("results[1] = 99; atomicStore(results[0], 1u, gl_ScopeDevice, {store});");
        let receiver = format!("if (atomicLoad(results[0], gl_ScopeDevice, {load}) == 1) results[2] = results[1];");
        dispatch(gpu, &format!("if (g == 0) {{ {sender} }} if (g == 319) {{ {receiver} }}"));
    });
}

#[test]
fn fragments_of_one_pixel_race_unless_they_interlock() {
    const UPDATE: &str = "counts[int(gl_FragCoord.x)] += 1;";
    let interlocked = format!("beginInvocationInterlockARB(); {UPDATE} endInvocationInterlockARB();");
    check_all("races", &[(VALID, &interlocked[..]), (RACE, UPDATE)], |gpu, statements| {
        let fragment = format!(
            "#extension GL_ARB_fragment_shader_interlock : require
            {}
            layout(binding = 0) coherent buffer Counts {{ uint counts[]; }};
            void main() {{ {statements} }}",
            if *statements == UPDATE { "" } else { "layout(pixel_interlock_ordered) in;" }
        );
        let target = gpu.image(vk::Format::R8G8B8A8_UNORM, 4, 1).build();
        let set = gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32; 4]))]);
        let layout = gpu.pipeline_layout(&[&set]);
        let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&target]).layout(&layout).build();
        gpu.render(&Rendering::new(&[&target]), |commands| {
            commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw_instances(3, 2);
        });
    });
}

#[test]
fn a_finding_names_both_accesses_and_is_the_same_on_any_threads() {
    let texts = ["1", "4"].map(|threads| {
        let gpu = sanitized("races").setting("FELSITE_THREADS", threads).build();
        dispatch(&gpu, "if (i == 3) tile[5] = g;\nif (i == 150) results[g] = tile[5]");
        // The last lines name objects, whose handles differ between devices.
        gpu.expect_errors(&[RACE])[0].text.lines().take(3).collect::<String>()
    });
    assert_eq!(texts[0], texts[1]);
    let phrases =
        ["byte 20 of the workgroup variable \"tile\"", "3, 0, 0) wrote it at", "0, 0, 0) read it at", "barrier()"];
    assert!(phrases.iter().all(|phrase| texts[0].contains(phrase)), "{}", texts[0]);
}
