//! Copies, blits, resolves, clears and barriers, in both versions of each command and on the host.
//!
//! `Edges` makes a call on both sides of a limit. Its `call`, `record` and `create` take `(ids, valid, broken,
//! closure)`: with `valid` the closure must get no error, and with `broken` exactly the VUIDs that end in `ids`. `of`
//! names the command or structure in those VUIDs.

use harness::ash::ext::host_image_copy;
use harness::vk::{self, Format, ImageAspectFlags as Aspect, ImageLayout, ImageUsageFlags as Usage, WHOLE_SIZE};
use harness::{CommandBuffer, Image};

use super::edge::{Edges, RGBA, on_axis};

const GENERAL: ImageLayout = ImageLayout::GENERAL;

pub fn check(edges: Edges) {
    buffers(edges);
    subresource_ranges(edges);
    depth_slices(edges);
    let image = |format, width, height| {
        edges
            .gpu
            .image(format, width, height)
            .usage(Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::HOST_TRANSFER_EXT)
    };
    let images = Images {
        array: image(RGBA, 8, 8).levels(2).layers(3).build(),
        volume: image(RGBA, 8, 8).depth(8).levels(2).build(),
        compressed: image(Format::BC1_RGB_UNORM_BLOCK, 10, 10).build(),
        wide: image(Format::R32G32_UINT, 8, 8).build(),
        depth: image(Format::D16_UNORM, 8, 8).build(),
        planar: image(Format::G8_B8R8_2PLANE_420_UNORM, 8, 8).build(),
    };
    image_copies(edges, &images);
    blits_and_resolves(edges, &images);
    buffer_image_copies(edges, &images);
    host_copies(edges, &images);
}

struct Images {
    array: Image,
    volume: Image,
    compressed: Image,
    /// Its texels have the size of a block of `compressed`.
    wide: Image,
    depth: Image,
    planar: Image,
}

/// A box in some layers of an image.
#[derive(Clone, Copy)]
struct Region {
    image: vk::Image,
    layers: vk::ImageSubresourceLayers,
    offset: vk::Offset3D,
    extent: vk::Extent3D,
}

impl Region {
    fn new(image: &Image, [x, y, z]: [i32; 3], [width, height, depth]: [u32; 3]) -> Self {
        let layers = image.region(0).image_subresource.layer_count(1);
        Self {
            image: image.handle,
            layers,
            offset: vk::Offset3D { x, y, z },
            extent: vk::Extent3D { width, height, depth },
        }
    }

    fn at(self, level: u32, layer: u32) -> Self {
        Self { layers: self.layers.mip_level(level).base_array_layer(layer), ..self }
    }

    /// The same box at the origin of level 0, where it always fits.
    fn at_origin(self) -> Self {
        Self { offset: Default::default(), ..self.at(0, 0) }
    }
}

/// Checks the mip level, the layers, and both ends of the x, y and z ranges.
fn check_region(edges: Edges, images: &Images, ids: [&str; 5], call: impl Fn(Region)) {
    let texel = Region::new(&images.array, [0; 3], [1; 3]);
    edges.call(ids[0], 1, 2, |level| call(texel.at(level, 0)));
    edges.call(ids[1], 2, 3, |layer| call(texel.at(0, layer)));
    for axis in 0..3 {
        let region = |offset| Region::new(&images.volume, on_axis(axis, offset, 0), [2; 3]).at(1, 0);
        edges.call(ids[2 + axis], 2, 3, |offset| call(region(offset)));
        edges.call(ids[2 + axis], 0, -1, |offset| call(region(offset)));
    }
}

/// Checks the x and y offsets, then the width and the height, in a 10x10 image of 4x4 blocks.
fn check_blocks(edges: Edges, images: &Images, ids: &[&str], call: impl Fn(Region)) {
    let region = |axis, offset, size| {
        let [width, height, _] = on_axis(axis, size, 4);
        Region::new(&images.compressed, on_axis(axis, offset, 0), [width, height, 1])
    };
    for axis in 0..2 {
        edges.call(ids[axis], 4, 2, |offset| call(region(axis, offset, 4)));
        if let Some(id) = ids.get(2 + axis) {
            edges.call(id, 6, 5, |size| call(region(axis, 4, size)));
        }
    }
}

fn buffers(edges: Edges) {
    let gpu = edges.gpu;
    let [src, dst] = [32, 64].map(|size| gpu.buffer(&vec![0u8; size]).handle);
    let version1 = |commands: &CommandBuffer, [src_offset, dst_offset, size]: [u64; 3]| unsafe {
        gpu.cmd_copy_buffer(commands.handle, src, dst, &[vk::BufferCopy { src_offset, dst_offset, size }])
    };
    let version2 = |commands: &CommandBuffer, [from, to, size]: [u64; 3]| unsafe {
        let regions = [vk::BufferCopy2::default().src_offset(from).dst_offset(to).size(size)];
        gpu.cmd_copy_buffer2(
            commands.handle,
            &vk::CopyBufferInfo2::default().src_buffer(src).dst_buffer(dst).regions(&regions),
        )
    };
    for (ids, valid, broken) in [
        ("00113", [31, 0, 1], [32, 0, 1]),
        ("00114", [0, 63, 1], [0, 64, 1]),
        ("00115", [1, 0, 31], [1, 0, 32]),
        ("00116", [0, 40, 24], [0, 40, 25]),
        ("00115 00116", [1, 1, 1], [1, 1, WHOLE_SIZE]),
    ] {
        edges.of(&["vkCmdCopyBuffer"]).record(ids, valid, broken, version1);
        edges.of(&["VkCopyBufferInfo2"]).record(ids, valid, broken, version2);
    }

    let fill =
        |commands: &CommandBuffer, offset, size| unsafe { gpu.cmd_fill_buffer(commands.handle, dst, offset, size, 0) };
    edges.record("00024", 60, 64, |commands, offset| fill(commands, offset, WHOLE_SIZE));
    edges.record("00027", 60, 64, |commands, size| fill(commands, 4, size));
    edges.record("00025", 4, 2, |commands, offset| fill(commands, offset, WHOLE_SIZE));
    edges.record("00028", 4, 6, |commands, size| fill(commands, 0, size));
    let large = gpu.buffer(&vec![0u8; 65540]).handle;
    let update = |commands: &CommandBuffer, buffer, offset, size| unsafe {
        gpu.cmd_update_buffer(commands.handle, buffer, offset, &vec![0; size])
    };
    edges.record("00032", 60, 64, |commands, offset| update(commands, dst, offset, 4));
    edges.record("00033", 60, 64, |commands, size| update(commands, dst, 4, size));
    edges.record("00036", 4, 2, |commands, offset| update(commands, dst, offset, 4));
    edges.record("00038", 4, 6, |commands, size| update(commands, dst, 0, size));
    edges.record("00037", 65536, 65540, |commands, size| update(commands, large, 0, size));

    let all = vk::PipelineStageFlags::ALL_COMMANDS;
    for (id, valid, broken) in [("01187", [63, WHOLE_SIZE], [64, WHOLE_SIZE]), ("01189", [1, 63], [1, 64])] {
        edges.of(&["VkBufferMemoryBarrier"]).record(id, valid, broken, |commands, [offset, size]| unsafe {
            let barrier = vk::BufferMemoryBarrier::default().buffer(dst).offset(offset).size(size);
            gpu.cmd_pipeline_barrier(commands.handle, all, all, Default::default(), &[], &[barrier], &[]);
        });
        edges.of(&["VkBufferMemoryBarrier2"]).record(id, valid, broken, |commands, [offset, size]| unsafe {
            let barriers = [vk::BufferMemoryBarrier2::default().buffer(dst).offset(offset).size(size)];
            gpu.cmd_pipeline_barrier2(
                commands.handle,
                &vk::DependencyInfo::default().buffer_memory_barriers(&barriers),
            );
        });
    }
}

/// With `maintenance9`, which Debian's lavapipe lacks, so always on the CPU.
fn depth_slices(edges: Edges) {
    let features = vk::PhysicalDeviceMaintenance9FeaturesKHR::default().maintenance9(true);
    let gpu = harness::Gpu::builder().with_features(features).build();
    let edges = edges.on(&gpu).of(&["VkImageMemoryBarrier"]);
    let volume = gpu.image(RGBA, 2, 2).depth(6).levels(2).flags(vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE);
    let volume = volume.layout(ImageLayout::UNDEFINED).build();
    let all_slices = volume.range.layer_count(vk::REMAINING_ARRAY_LAYERS);
    let second_level = all_slices.base_mip_level(1).level_count(1);
    let barrier =
        |commands: &CommandBuffer, range| _ = commands.transition(&Image { range, ..volume }, GENERAL, GENERAL);
    edges.record("10798", second_level.base_array_layer(2), second_level.base_array_layer(3), barrier);
    edges.record("10800", second_level.layer_count(3), second_level.layer_count(4), barrier);
    edges.record("10799", all_slices, all_slices.layer_count(1), barrier);
}

fn subresource_ranges(edges: Edges) {
    let gpu = edges.gpu;
    let [color, depth] = [RGBA, Format::D16_UNORM].map(|format| gpu.image(format, 2, 2).levels(2).layers(3).build());
    let check = |edges: Edges, ids: [&str; 4], image: Image, record: &dyn Fn(&CommandBuffer, Image)| {
        let remaining = image.range.level_count(vk::REMAINING_MIP_LEVELS).layer_count(vk::REMAINING_ARRAY_LAYERS);
        let record = |commands: &CommandBuffer, range| record(commands, Image { range, ..image });
        edges.record(ids[0], 1, 2, |commands, level| record(commands, remaining.base_mip_level(level)));
        edges.record(ids[1], 1, 2, |commands, count| record(commands, remaining.base_mip_level(1).level_count(count)));
        edges.record(ids[2], 2, 3, |commands, layer| record(commands, remaining.base_array_layer(layer)));
        edges
            .record(ids[3], 2, 3, |commands, count| record(commands, remaining.base_array_layer(1).layer_count(count)));
    };
    let ids = ["01486", "01724", "01488", "01725"];
    check(edges.of(&["VkImageMemoryBarrier"]), ids, color, &|commands, image| {
        _ = commands.transition(&image, GENERAL, GENERAL)
    });
    check(edges.of(&["VkImageMemoryBarrier2"]), ids, color, &|commands, image| unsafe {
        let barriers = [vk::ImageMemoryBarrier2::default().image(image.handle).subresource_range(image.range)];
        gpu.cmd_pipeline_barrier2(commands.handle, &vk::DependencyInfo::default().image_memory_barriers(&barriers));
    });
    check(edges.of(&["VkHostImageLayoutTransitionInfo"]), ids, color, &|_, image| unsafe {
        let transition = vk::HostImageLayoutTransitionInfoEXT::default().image(image.handle).new_layout(GENERAL);
        _ = host_image_copy::Device::new(&gpu.instance, gpu)
            .transition_image_layout(&[transition.subresource_range(image.range)]);
    });
    check(edges, ["01470", "01692", "01472", "01693"], color, &|commands, image| unsafe {
        gpu.cmd_clear_color_image(commands.handle, image.handle, GENERAL, &Default::default(), &[image.range])
    });
    check(edges, ["01474", "01694", "01476", "01695"], depth, &|commands, image| unsafe {
        gpu.cmd_clear_depth_stencil_image(commands.handle, image.handle, GENERAL, &Default::default(), &[image.range])
    });
}

/// A `VkImageCopy`, a `VkImageResolve` or their second version, between two regions.
macro_rules! between {
    ($structure:ident, $from:ident, $to:ident) => {
        [vk::$structure::default()
            .src_subresource($from.layers)
            .src_offset($from.offset)
            .dst_subresource($to.layers)
            .dst_offset($to.offset)
            .extent($from.extent)]
    };
}

/// The second version's structure for a command between two images.
macro_rules! info2 {
    ($structure:ident, $from:ident, $to:ident, $regions:expr) => {
        &vk::$structure::default().src_image($from.image).dst_image($to.image).regions(&$regions)
    };
}

const SOURCE_LAYERS: [&str; 2] = ["srcSubresource-07967", "srcSubresource-07968"];
const DESTINATION_LAYERS: [&str; 2] = ["dstSubresource-07967", "dstSubresource-07968"];

fn image_copies(edges: Edges, images: &Images) {
    let gpu = edges.gpu;
    let check = |edges: Edges, copy: &dyn Fn(Region, Region)| {
        let [level, layers] = SOURCE_LAYERS;
        check_region(edges, images, [level, layers, "00144", "00145", "00147"], |from| copy(from, from.at_origin()));
        check_blocks(edges, images, &["07278", "07279", "01728", "01729"], |from| copy(from, from.at_origin()));
        let [level, layers] = DESTINATION_LAYERS;
        check_region(edges, images, [level, layers, "00150", "00151", "00153"], |to| copy(to.at_origin(), to));
        check_blocks(edges, images, &["07281", "07282"], |to| copy(to.at_origin(), to));

        // One texel is one block, even the partial block at the edge.
        let blocks = Region::new(&images.compressed, [0; 3], [10, 10, 1]);
        let texels = |x, width| Region::new(&images.wide, [x, 0, 0], [width, 3, 1]);
        edges.call("00150", 3, 4, |width| copy(texels(0, width), blocks));
        edges.call("00150", 5, 6, |x| copy(blocks, texels(x, 3)));
        // Layers become slices.
        let mut array = Region::new(&images.array, [0; 3], [1, 1, 3]);
        array.layers.layer_count = vk::REMAINING_ARRAY_LAYERS;
        edges.call("00153", 5, 6, |z| copy(array, Region::new(&images.volume, [0, 0, z], [1; 3])));
    };
    check(edges.of(&["vkCmdCopyImage"]), &|from, to| unsafe {
        gpu.cmd_copy_image(
            gpu.commands().handle,
            from.image,
            GENERAL,
            to.image,
            GENERAL,
            &between!(ImageCopy, from, to),
        )
    });
    check(edges.of(&["VkCopyImageInfo2"]), &|from, to| unsafe {
        gpu.cmd_copy_image2(gpu.commands().handle, info2!(CopyImageInfo2, from, to, between!(ImageCopy2, from, to)))
    });
}

fn blits_and_resolves(edges: Edges, images: &Images) {
    let gpu = edges.gpu;
    let check =
        |edges: Edges, [from_ids, to_ids]: [[&str; 5]; 2], record: &dyn Fn(vk::CommandBuffer, Region, Region)| {
            check_region(edges, images, from_ids, |from| record(gpu.commands().handle, from, from.at_origin()));
            check_region(edges, images, to_ids, |to| record(gpu.commands().handle, to.at_origin(), to));
        };
    // The corners are swapped, as a blit may mirror.
    let corners = |Region { offset, extent, .. }: Region| {
        let [x, y, z] =
            [offset.x + extent.width as i32, offset.y + extent.height as i32, offset.z + extent.depth as i32];
        [vk::Offset3D { x, y, z }, offset]
    };
    let ids = [["01705", "01707", "00243", "00244", "00246"], ["01706", "01708", "00248", "00249", "00251"]];
    check(edges.of(&["vkCmdBlitImage"]), ids, &|commands, from, to| unsafe {
        let region = vk::ImageBlit::default().src_subresource(from.layers).dst_subresource(to.layers);
        let regions = [region.src_offsets(corners(from)).dst_offsets(corners(to))];
        gpu.cmd_blit_image(commands, from.image, GENERAL, to.image, GENERAL, &regions, vk::Filter::NEAREST);
    });
    check(edges.of(&["VkBlitImageInfo2"]), ids, &|commands, from, to| unsafe {
        let region = vk::ImageBlit2::default().src_subresource(from.layers).dst_subresource(to.layers);
        gpu.cmd_blit_image2(
            commands,
            info2!(BlitImageInfo2, from, to, [region.src_offsets(corners(from)).dst_offsets(corners(to))]),
        );
    });
    let ids = [["01709", "01711", "00269", "00270", "00272"], ["01710", "01712", "00274", "00275", "00277"]];
    check(edges.of(&["vkCmdResolveImage"]), ids, &|commands, from, to| unsafe {
        gpu.cmd_resolve_image(commands, from.image, GENERAL, to.image, GENERAL, &between!(ImageResolve, from, to))
    });
    check(edges.of(&["VkResolveImageInfo2"]), ids, &|commands, from, to| unsafe {
        gpu.cmd_resolve_image2(commands, info2!(ResolveImageInfo2, from, to, between!(ImageResolve2, from, to)))
    });
}

/// Checks what copies to and from a buffer share with those on the host. `copy` takes the row length and image height.
/// `x` and `y` are the ids of the rules on those axes.
fn check_memory_copy(edges: Edges, images: &Images, [x, y]: [&str; 2], copy: impl Fn(Region, [u32; 2])) {
    check_region(edges, images, ["07967", "07968", x, y, "09104"], |region| copy(region, [0; 2]));
    check_blocks(edges, images, &["07274", "07275", "00207", "00208"], |region| copy(region, [0; 2]));
    let texels = Region::new(&images.array, [0; 3], [3, 2, 1]);
    let block = Region::new(&images.compressed, [0; 3], [4, 4, 1]);
    edges.call("09101", 3, 2, |length| copy(texels, [length, 0]));
    edges.call("09102", 2, 1, |height| copy(texels, [0, height]));
    edges.call("09106", 8, 6, |length| copy(block, [length, 0]));
    edges.call("09107", 8, 6, |height| copy(block, [0, height]));
    edges.call("09108", (1 << 29) - 1, 1 << 29, |length| copy(Region::new(&images.array, [0; 3], [1; 3]), [length, 0]));
}

fn buffer_image_copies(edges: Edges, images: &Images) {
    let gpu = edges.gpu;
    let buffer = gpu.buffer(&[0u8; 256]).handle;
    macro_rules! regions {
        ($structure:ident, $region:ident, $offset:ident, $pitches:ident) => {
            [vk::$structure::default()
                .buffer_offset($offset)
                .buffer_row_length($pitches[0])
                .buffer_image_height($pitches[1])
                .image_subresource($region.layers)
                .image_offset($region.offset)
                .image_extent($region.extent)]
        };
    }
    let check = |edges: Edges, [x, y, end]: [&str; 3], record: &dyn Fn(vk::CommandBuffer, Region, u64, [u32; 2])| {
        let copy = |region, offset, pitches| record(gpu.commands().handle, region, offset, pitches);
        check_memory_copy(edges, images, [x, y], |region, pitches| copy(region, 0, pitches));
        // The last texel ends at ((2 * 3 + 1) * 5 + 2) * 4 = 148.
        let mut layers = Region::new(&images.array, [0; 3], [2, 2, 1]);
        layers.layers.layer_count = vk::REMAINING_ARRAY_LAYERS;
        edges.call(end, 108, 112, |offset| copy(layers, offset, [5, 3]));
        // 3x3 blocks of 8 bytes.
        let blocks = Region::new(&images.compressed, [0; 3], [10, 10, 1]);
        edges.call(end, 184, 192, |offset| copy(blocks, offset, [0; 2]));
        edges.call("07975", 8, 4, |offset| copy(blocks, offset, [0; 2]));
        edges.call("07978", 4, 2, |offset| copy(Region::new(&images.depth, [0; 3], [1; 3]), offset, [0; 2]));
        let chroma = |width| {
            let region = Region::new(&images.planar, [0; 3], [width, 4, 1]);
            Region { layers: region.layers.aspect_mask(Aspect::PLANE_1), ..region }
        };
        edges.call("07976", 2, 1, |offset| copy(chroma(4), offset, [0; 2]));
        edges.call(x, 4, 5, |width| copy(chroma(width), 0, [0; 2]));
    };
    check(
        edges.of(&["vkCmdCopyBufferToImage", "VkBufferImageCopy"]),
        ["07971", "07972", "00171"],
        &|commands, to, offset, pitches| unsafe {
            gpu.cmd_copy_buffer_to_image(
                commands,
                buffer,
                to.image,
                GENERAL,
                &regions!(BufferImageCopy, to, offset, pitches),
            )
        },
    );
    check(
        edges.of(&["vkCmdCopyImageToBuffer", "VkBufferImageCopy"]),
        ["07971", "07972", "00183"],
        &|commands, from, offset, pitches| unsafe {
            gpu.cmd_copy_image_to_buffer(
                commands,
                from.image,
                GENERAL,
                buffer,
                &regions!(BufferImageCopy, from, offset, pitches),
            )
        },
    );
    check(
        edges.of(&["VkCopyBufferToImageInfo2", "VkBufferImageCopy2"]),
        ["06223", "06224", "00171"],
        &|commands, to, offset, pitches| unsafe {
            let info = vk::CopyBufferToImageInfo2::default().src_buffer(buffer).dst_image(to.image);
            gpu.cmd_copy_buffer_to_image2(commands, &info.regions(&regions!(BufferImageCopy2, to, offset, pitches)));
        },
    );
    check(
        edges.of(&["VkCopyImageToBufferInfo2", "VkBufferImageCopy2"]),
        ["00197", "00198", "00183"],
        &|commands, from, offset, pitches| unsafe {
            let info = vk::CopyImageToBufferInfo2::default().src_image(from.image).dst_buffer(buffer);
            gpu.cmd_copy_image_to_buffer2(commands, &info.regions(&regions!(BufferImageCopy2, from, offset, pitches)));
        },
    );
}

fn host_copies(edges: Edges, images: &Images) {
    let host = host_image_copy::Device::new(&edges.gpu.instance, edges.gpu);
    let memory = vec![0u64; 1024].leak().as_mut_ptr();
    macro_rules! regions {
        ($structure:ident, $region:ident, $pitches:ident) => {
            [vk::$structure::default()
                .host_pointer(memory.cast())
                .memory_row_length($pitches[0])
                .memory_image_height($pitches[1])
                .image_subresource($region.layers)
                .image_offset($region.offset)
                .image_extent($region.extent)]
        };
    }
    let x_and_y_ids = ["07971", "07972"];
    check_memory_copy(
        edges.of(&["VkCopyMemoryToImageInfo", "VkMemoryToImageCopy"]),
        images,
        x_and_y_ids,
        |to, pitches| unsafe {
            let info = vk::CopyMemoryToImageInfoEXT::default().dst_image(to.image).dst_image_layout(GENERAL);
            _ = host.copy_memory_to_image(&info.regions(&regions!(MemoryToImageCopyEXT, to, pitches)));
        },
    );
    check_memory_copy(
        edges.of(&["VkCopyImageToMemoryInfo", "VkImageToMemoryCopy"]),
        images,
        x_and_y_ids,
        |from, pitches| unsafe {
            let info = vk::CopyImageToMemoryInfoEXT::default().src_image(from.image).src_image_layout(GENERAL);
            _ = host.copy_image_to_memory(&info.regions(&regions!(ImageToMemoryCopyEXT, from, pitches)));
        },
    );

    let edges = edges.of(&["VkCopyImageToImageInfo"]);
    let copy = |from: Region, to: Region| unsafe {
        _ = host.copy_image_to_image(info2!(CopyImageToImageInfoEXT, from, to, between!(ImageCopy2, from, to)));
    };
    let [level, layers] = SOURCE_LAYERS;
    let ids = [level, layers, "srcSubresource-07971", "srcSubresource-07972", "srcOffset-09104"];
    check_region(edges, images, ids, |from| copy(from, from.at_origin()));
    let [level, layers] = DESTINATION_LAYERS;
    let ids = [level, layers, "dstSubresource-07971", "dstSubresource-07972", "dstOffset-09104"];
    check_region(edges, images, ids, |to| copy(to.at_origin(), to));
}
