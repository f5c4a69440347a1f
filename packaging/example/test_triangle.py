"""A golden-image test with wgpu-py, as a user writes it. packaging/test-wheel runs it on an installed wheel."""

from typing import Any

import wgpu  # type: ignore[import]

SHADER = """@vertex fn v(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(f32(i) * 0.8 - 0.8, f32(i % 2) * 1.6 - 0.8, 0, 1); }
@fragment fn f(@builtin(position) p: vec4f) -> @location(0) vec4f { return vec4f(p.xy / 64, 1, 1); }"""


def test_triangle(felsite: Any) -> None:
    device = wgpu.gpu.request_adapter_sync().request_device_sync()
    shader = {"module": device.create_shader_module(code=SHADER)}
    target = device.create_texture(size=(64, 64, 1), format="rgba8unorm", usage="RENDER_ATTACHMENT|COPY_SRC")
    fragment = {**shader, "targets": [{"format": "rgba8unorm"}]}
    attachment = {"view": target.create_view(), "load_op": "clear", "store_op": "store", "clear_value": (0, 0, 0, 1)}
    encoder = device.create_command_encoder()
    draw = encoder.begin_render_pass(color_attachments=[attachment])
    draw.set_pipeline(device.create_render_pipeline(layout="auto", vertex=shader, fragment=fragment))
    draw.draw(3)
    draw.end()
    device.queue.submit([encoder.finish()])
    pixels = device.queue.read_texture({"texture": target}, {"bytes_per_row": 256}, (64, 64, 1))
    felsite.assert_golden(pixels, size=(64, 64))
