//! `FELSITE_UNDEFINED=poison` in images: layout transitions, loads and stores discard exactly the texels that the
//! specification leaves undefined.
//!
//! Poison is a conspicuous value that the driver can put, in place of zeros, wherever contents are undefined.

use harness::vk::{
    AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageAspectFlags as Aspect, ImageLayout as Layout,
};
use harness::*;

const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
/// Poison, as an RGBA8 texel.
const MAGENTA: [u8; 4] = [255, 0, 255, 255];
const GRAY: [u8; 4] = [9; 4];
const CLEARED: [u8; 4] = [0; 4];

/// Calls `check` with a device that poisons, unless the driver under test is not Felsite.
fn with_poison(check: impl FnOnce(&Gpu)) {
    let gpu = Gpu::builder().setting("FELSITE_UNDEFINED", "poison").build();
    if gpu.is_felsite() {
        check(&gpu);
    }
}

/// An image of 2x1 gray texels in each layer.
fn gray_image(gpu: &Gpu, layers: u32) -> Image {
    let image = gpu.image(RGBA8, 2, 1).layers(layers).build();
    gpu.upload(&image, &vec![GRAY; 2 * layers as usize]);
    image
}

fn texels(gpu: &Gpu, image: &Image) -> Vec<[u8; 4]> {
    gpu.download(image)
}

/// Transitions `range` from the undefined layout, which discards its contents.
fn discard(gpu: &Gpu, image: &Image, range: vk::ImageSubresourceRange) {
    gpu.run(|commands| _ = commands.transition(&Image { range, ..*image }, Layout::UNDEFINED, Layout::GENERAL));
}

#[test]
fn a_barrier_discards_only_its_levels_and_layers() {
    with_poison(|gpu| {
        let image = gpu.image(RGBA8, 2, 1).layers(3).levels(2).build();
        gpu.upload(&image, &[GRAY; 6]);
        gpu.upload_region(&image, image.region(1), &[GRAY; 3]);
        gpu.run(|commands| {
            commands.transition(&image, Layout::GENERAL, Layout::TRANSFER_SRC_OPTIMAL);
            commands.transition(&image, Layout::TRANSFER_SRC_OPTIMAL, Layout::GENERAL);
        });
        discard(gpu, &image, image.range.base_mip_level(1).level_count(1).base_array_layer(1).layer_count(1));
        assert_eq!(gpu.download_region::<[u8; 4]>(&image, image.region(1)), [GRAY, MAGENTA, GRAY]);
        assert_eq!(texels(gpu, &image), [GRAY; 6]);
    });
}

#[test]
fn without_poison_a_barrier_discards_nothing() {
    let gpu = Gpu::new();
    let image = gray_image(&gpu, 1);
    discard(&gpu, &image, image.range);
    assert!(!gpu.is_felsite() || texels(&gpu, &image) == [GRAY; 2]);
}

#[test]
fn a_barrier_discards_only_its_aspect() {
    with_poison(|gpu| {
        let image = gpu.image(vk::Format::D32_SFLOAT_S8_UINT, 1, 1).build();
        let mut stencil = image.region(0);
        stencil.image_subresource.aspect_mask = Aspect::STENCIL;
        for (aspect, expected) in [(Aspect::DEPTH, (1.0 / 3.0, 0)), (Aspect::STENCIL, (1.0, 0xcd))] {
            gpu.render(&Rendering::new(&[&image]), |_| {});
            discard(gpu, &image, image.range.aspect_mask(aspect));
            assert_eq!((gpu.download::<f32>(&image)[0], gpu.download_region::<u8>(&image, stencil)[0]), expected);
        }
    });
}

#[test]
fn a_barrier_discards_all_slices_planes_and_blocks() {
    with_poison(|gpu| {
        let volume = gpu.image(RGBA8, 1, 1).depth(3).build();
        gpu.upload(&volume, &[GRAY; 3]);
        discard(gpu, &volume, volume.range);
        assert_eq!(texels(gpu, &volume), [MAGENTA; 3]);

        let compressed = gpu.image(vk::Format::BC1_RGB_UNORM_BLOCK, 4, 4).build();
        gpu.upload(&compressed, &[GRAY; 2]);
        discard(gpu, &compressed, compressed.range);
        assert_eq!(texels(gpu, &compressed)[..2], [MAGENTA; 2]);

        let transfers = vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST;
        let planar = gpu.image(vk::Format::G8_B8_R8_3PLANE_444_UNORM, 4, 1).usage(transfers).build();
        let mut last_plane = planar.region(0);
        last_plane.image_subresource.aspect_mask = Aspect::PLANE_2;
        gpu.upload_region(&planar, last_plane, &GRAY);
        discard(gpu, &planar, planar.range);
        assert_eq!(gpu.download_region::<u8>(&planar, last_plane), [255; 4]);
    });
}

#[test]
fn a_transition_on_the_host_discards() {
    with_poison(|gpu| {
        use vk::ImageUsageFlags as Usage;
        let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED | Usage::HOST_TRANSFER_EXT;
        let image = gpu.image(RGBA8, 1, 1).usage(usage).build();
        gpu.upload(&image, &[GRAY]);
        let transition =
            vk::HostImageLayoutTransitionInfoEXT::default().image(image.handle).new_layout(Layout::GENERAL);
        let host = ash::ext::host_image_copy::Device::new(&gpu.instance, gpu);
        unsafe { host.transition_image_layout(&[transition.subresource_range(image.range)]) }.unwrap();
        assert_eq!(texels(gpu, &image), [MAGENTA]);
    });
}

/// Binds a new linear image to memory that already holds gray, and transitions it out of its initial layout.
fn existing_contents(flags: vk::ImageCreateFlags, initial: Layout, is_exportable: bool, expected: [u8; 4]) {
    with_poison(|gpu| unsafe {
        let handle_types = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;
        let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(handle_types);
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(handle_types);
        let builder = gpu.image(RGBA8, 1, 1).usage(vk::ImageUsageFlags::TRANSFER_SRC).flags(flags);
        let mut info = builder.info.tiling(vk::ImageTiling::LINEAR).initial_layout(initial);
        let mut allocation = vk::MemoryAllocateInfo::default().allocation_size(4096);
        if is_exportable {
            info = info.push_next(&mut external);
            allocation = allocation.push_next(&mut export);
        }
        let handle = gpu.destroy_on_drop(gpu.create_image(&info, None).unwrap());
        let memory = gpu.destroy_on_drop(gpu.allocate_memory(&allocation, None).unwrap());
        gpu.bind_image_memory(handle, memory, 0).unwrap();
        gpu.map_memory(memory, 0, 4, Default::default()).unwrap().cast::<[u8; 4]>().write(GRAY);
        let image = Image { handle, ..builder.build() };
        gpu.run(|commands| _ = commands.transition(&image, initial, Layout::GENERAL));
        assert_eq!(texels(gpu, &image), [expected]);
    });
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(existing_contents {
    are_lost_from_the_undefined_layout(vk::ImageCreateFlags::empty(), Layout::UNDEFINED, false, MAGENTA),
    survive_if_preinitialized(vk::ImageCreateFlags::empty(), Layout::PREINITIALIZED, false, GRAY),
    survive_in_an_alias(vk::ImageCreateFlags::ALIAS, Layout::UNDEFINED, false, GRAY),
    survive_in_external_memory(vk::ImageCreateFlags::empty(), Layout::UNDEFINED, true, GRAY),
});

#[test]
fn a_dont_care_store_discards_the_render_area_of_its_layers() {
    with_poison(|gpu| {
        let middle_layer_only = [GRAY, GRAY, GRAY, MAGENTA, GRAY, GRAY];
        for (layers, view_mask, expected) in
            [(2, 0, [GRAY, MAGENTA, GRAY, MAGENTA, GRAY, GRAY]), (1, 0b10, middle_layer_only)]
        {
            let image = gray_image(gpu, 3);
            let area = vk::Rect2D { offset: vk::Offset2D { x: 1, y: 0 }, extent: vk::Extent2D { width: 1, height: 1 } };
            let mut rendering = Rendering { area, layers, view_mask, ..Rendering::new(&[&image]) };
            rendering.colors[0].store_op = Store::DONT_CARE;
            gpu.render(&rendering, |_| {});
            assert_eq!(texels(gpu, &image), expected);
        }
    });
}

#[test]
fn a_dont_care_store_comes_after_the_resolve_and_not_at_a_suspension() {
    with_poison(|gpu| {
        let resolved = gpu.image(RGBA8, 2, 1).build();
        let multisampled = gpu.image(RGBA8, 2, 1).samples(4).build();
        let mut rendering = Rendering::new(&[&multisampled]).clear_color([1.0; 4]).resolve_to(&resolved);
        rendering.colors[0].store_op = Store::DONT_CARE;
        gpu.run(|commands| {
            for flags in [vk::RenderingFlags::SUSPENDING, vk::RenderingFlags::RESUMING] {
                commands.begin_rendering(&Rendering { flags, ..rendering.clone() }).end_rendering();
            }
        });
        assert_eq!(texels(gpu, &resolved), [[255; 4]; 2]);
        gpu.render(&rendering.load(), |_| {});
        assert_eq!(texels(gpu, &resolved), [MAGENTA; 2]);
    });
}

/// Runs empty subpasses on a framebuffer of one layer. `edit` changes the attachments, which are otherwise loaded and
/// stored in the general layout.
fn run_render_pass(
    gpu: &Gpu,
    images: &[&Image],
    subpasses: &[Subpass],
    edit: impl Fn(&mut [vk::AttachmentDescription]),
) {
    let reference = |&attachment: &u32| vk::AttachmentReference { attachment, layout: Layout::GENERAL };
    let references =
        |pass: &Subpass| [pass.colors, pass.inputs, pass.resolves].map(|list| list.iter().map(reference).collect());
    let references: Vec<[Vec<_>; 3]> = subpasses.iter().map(references).collect();
    let descriptions: Vec<_> = (references.iter())
        .map(|[colors, inputs, resolves]| {
            let pass = vk::SubpassDescription::default().color_attachments(colors).input_attachments(inputs);
            if resolves.is_empty() { pass } else { pass.resolve_attachments(resolves) }
        })
        .collect();
    let preserved = |image: &&Image| attachment(image).load_op(Load::LOAD).initial_layout(Layout::GENERAL);
    let mut attachments: Vec<_> = images.iter().map(preserved).collect();
    edit(&mut attachments);
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&descriptions);
    let render_pass = gpu.try_render_pass(info).unwrap();
    gpu.run(|commands| {
        commands.begin_render_pass(render_pass, images);
        subpasses[1..].iter().for_each(|_| _ = commands.next_subpass());
        commands.end_render_pass();
    });
}

// Subpasses, named for how they use attachment 0.
const AS_COLOR: Subpass = Subpass { colors: &[0], depth_stencil: None, inputs: &[], resolves: &[] };
const AS_INPUT: Subpass = Subpass { colors: &[], inputs: &[0], ..AS_COLOR };
const UNUSED: Subpass = Subpass { colors: &[], ..AS_COLOR };

/// The first layer ends as `expected`. The second is not part of the framebuffer, and must survive.
fn render_pass(subpasses: &[Subpass], initial: Layout, load: Load, store: Store, expected: [u8; 4]) {
    with_poison(|gpu| {
        let image = gray_image(gpu, 2);
        run_render_pass(gpu, &[&image], subpasses, |attachments| {
            attachments[0] = attachments[0].initial_layout(initial).load_op(load).store_op(store);
        });
        assert_eq!(texels(gpu, &image), [expected, expected, GRAY, GRAY]);
    });
}

cases!(render_pass {
    keeps_what_is_loaded_and_stored(&[AS_COLOR, AS_INPUT], Layout::GENERAL, Load::LOAD, Store::STORE, GRAY),
    discards_from_the_undefined_layout(&[AS_COLOR], Layout::UNDEFINED, Load::NONE_EXT, Store::NONE, MAGENTA),
    discards_an_unused_attachment(&[UNUSED], Layout::UNDEFINED, Load::DONT_CARE, Store::STORE, MAGENTA),
    discards_only_before_the_first_use(
        &[AS_COLOR, AS_INPUT, AS_COLOR],
        Layout::UNDEFINED,
        Load::CLEAR,
        Store::STORE,
        CLEARED
    ),
    discards_an_output_at_the_end(&[AS_COLOR], Layout::GENERAL, Load::LOAD, Store::DONT_CARE, MAGENTA),
    discards_an_input_at_the_end(&[AS_COLOR, AS_INPUT], Layout::GENERAL, Load::LOAD, Store::DONT_CARE, MAGENTA),
    discards_an_input_at_the_start(&[AS_INPUT], Layout::GENERAL, Load::DONT_CARE, Store::STORE, MAGENTA),
});

#[test]
fn a_render_pass_resolves_before_it_discards_either_attachment() {
    with_poison(|gpu| {
        let multisampled = gpu.image(RGBA8, 2, 1).samples(4).build();
        let resolved = gray_image(gpu, 1);
        for (store, expected) in [(Store::STORE, CLEARED), (Store::DONT_CARE, MAGENTA)] {
            let subpasses = [AS_COLOR, AS_INPUT, Subpass { resolves: &[1], ..AS_COLOR }];
            run_render_pass(gpu, &[&multisampled, &resolved], &subpasses, |attachments| {
                attachments[0] = attachments[0].load_op(Load::CLEAR).store_op(Store::DONT_CARE);
                attachments[1].store_op = store;
            });
            assert_eq!(texels(gpu, &resolved), [expected; 2]);
        }
    });
}
