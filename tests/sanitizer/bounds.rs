//! Accesses past arrays, images and the buffers behind device addresses.

use harness::*;

use crate::support::*;

#[test]
fn only_an_access_that_is_made_can_be_out_of_bounds() {
    let cases = [
        (VALID, "tile[i] = g"),
        (BOUNDS, "tile[i + 1] = g"),
        (VALID, "if (i < 159) tile[i + 1] = g"),
        (BOUNDS, "atomicAdd(tile[int(i) - 1], 1)"),
        (VALID, "uint table[3] = {7, 8, 9}; results[g] = i < 3 ? table[i] : 0"),
        (BOUNDS, "uint table[3] = {7, 8, 9}; results[g] = table[i % 4]"),
        (BOUNDS, "uint table[3]; for (uint k = 0; k <= 3; k++) table[k] = g; results[g] = table[0]"),
        (VALID, "if (i < 8) imageStore(image, ivec2(i, 7), uvec4(1))"),
        (BOUNDS, "if (i < 9) imageStore(image, ivec2(i, 7), uvec4(1))"),
        (BOUNDS, "results[g] = imageLoad(image, ivec2(0, -1)).x"),
        (VALID, "uvec4 unused = imageLoad(image, ivec2(0, -1))"),
    ];
    check_shaders("bounds", &cases);
}

#[test]
fn robust_image_access_allows_texels_outside() {
    let gpu = sanitized("bounds").features(|features| features.v13.robust_image_access = vk::TRUE).build();
    dispatch(&gpu, "imageStore(image, ivec2(i, 7), uvec4(1))");
    gpu.expect_no_errors();
}

#[test]
fn a_device_address_must_be_in_a_buffer_and_not_just_in_an_allocation() {
    check_all("bounds", &[(VALID, 15), (BOUNDS, 16), (BOUNDS, 1 << 28)], |gpu, index| {
        // The large buffer has no device address. Its allocation has room after the small one.
        let large = gpu.empty_buffer(256, vk::BufferUsageFlags::STORAGE_BUFFER);
        let info = vk::BufferCreateInfo::default().size(64).usage(gpu.all_buffer_usages());
        let handle = gpu.destroy_on_drop(unsafe { gpu.create_buffer(&info, None) }.unwrap());
        unsafe { gpu.bind_buffer_memory(handle, large.memory, 0) }.unwrap();
        let address = unsafe { gpu.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(handle)) };
        let address = gpu.buffer(&[address]);
        let source = format!(
            "#extension GL_EXT_buffer_reference : require
            layout(buffer_reference, buffer_reference_align = 4) buffer Words {{ uint at[]; }};
            layout(binding = 0) buffer Address {{ Words words; }};
            void main() {{ words.at[{index}] = 1; }}"
        );
        gpu.compute(source, &[Descriptor::storage(&address)], 1);
    });
}
