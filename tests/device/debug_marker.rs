//! `VK_EXT_debug_marker`: its object names and markers appear in messages, like those of `VK_EXT_debug_utils`.

use harness::ash::ext::debug_marker;
use harness::vk::Handle;
use harness::{Gpu, vk};

#[test]
#[expect(deprecated, reason = "the extension is deprecated, and programs still use it")]
fn a_message_has_the_name_and_the_open_marker() {
    let gpu = Gpu::new();
    if !gpu.is_felsite() {
        return;
    }
    let markers = debug_marker::Device::new(&gpu.instance, &gpu);
    let marker = |name| vk::DebugMarkerMarkerInfoEXT::default().marker_name(name);
    gpu.commands().call(|gpu, commands| unsafe {
        let name = vk::DebugMarkerObjectNameInfoEXT::default().object(commands.as_raw()).object_name(c"frame");
        markers.debug_marker_set_object_name(&name.object_type(vk::DebugReportObjectTypeEXT::COMMAND_BUFFER)).unwrap();
        markers.cmd_debug_marker_begin(commands, &marker(c"shadows"));
        markers.cmd_debug_marker_end(commands);
        markers.cmd_debug_marker_begin(commands, &marker(c"lighting"));
        // No pipeline is bound.
        gpu.cmd_dispatch(commands, 1, 1, 1);
    });
    let message = &gpu.take_messages()[0];
    assert_eq!(message.labels, ["lighting"]);
    assert!(message.object_names.contains(&"frame".into()));
}
