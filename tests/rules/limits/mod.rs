//! Tests the rules on limits, alignments, ranges and features.
//!
//! Each check makes one call twice: exactly at the limit, where it must get no VUID, and one step beyond, where it must
//! get exactly the listed ones. A group of checks must break every rule of its topics in the catalog.

mod descriptors;
mod device_support;
mod draw_buffers;
mod edge;
mod graphics_state;
mod layouts;
mod memory;
mod queries;
mod rendering;
mod resources;
mod shaders;
mod transfers;

use std::collections::BTreeSet;

use harness::{Gpu, GpuBuilder};
use vulkan_felsite::rules::catalog::{Rule, TOPICS};

use self::edge::{Edges, Log};

/// Defines a test for each module on the CPU back end. A row is `module [titles of its topics in the catalog]`.
/// `in_passthrough` adds a test in which Felsite forwards the calls to lavapipe, and checks lavapipe's limits.
macro_rules! groups {
    ($($module:ident $titles:tt $($passthrough:ident)?;)+) => {
        const TITLES: &[&[&str]] = &[$(&$titles),+];

        mod groups {
            $(mod $module {
                use super::super::{$module::check, *};

                #[test]
                fn on_the_cpu() {
                    run(Gpu::builder, check, &$titles);
                }

                $(#[test]
                #[cfg_attr(not(has_lavapipe), ignore = "lavapipe is installed only on Linux")]
                fn $passthrough() {
                    run(lavapipe, check, &[]);
                })?
            })+
        }
    };
}

groups! {
    descriptors ["Descriptor updates", "Binding descriptors and pushing constants"] in_passthrough;
    device_support ["Formats, memory types and queue families"];
    draw_buffers ["Binding buffers for draws"];
    graphics_state ["Values of dynamic state", "Values of pipeline state"];
    layouts ["Descriptor set layouts and pipeline layouts"];
    memory ["Device memory"] in_passthrough;
    queries ["Query commands", "Query ranges and results"] in_passthrough;
    rendering ["Render passes and framebuffers", "Render areas"];
    resources ["Buffers and buffer views", "Images and image views", "Samplers"];
    shaders ["Shader capabilities and features", "Shader limits"];
    transfers [
        "Buffer transfers and barriers",
        "Image transfers and barriers",
        "Copies between an image and a buffer or host memory"
    ] in_passthrough;
}

fn rules_of(titles: &[&str]) -> Vec<&'static Rule> {
    let topic = |&title: &&str| TOPICS.iter().find(|topic| topic.title == title).expect("the catalog has the topic");
    titles.iter().flat_map(|title| topic(title).rules).copied().collect()
}

/// The rules that this module tests.
pub fn rules() -> Vec<&'static Rule> {
    rules_of(&TITLES.concat())
}

fn lavapipe() -> GpuBuilder {
    let names = ["lvp_icd.json".to_owned(), format!("lvp_icd.{}.json", std::env::consts::ARCH)];
    let mut paths = names.iter().map(|name| std::path::Path::new("/usr/share/vulkan/icd.d").join(name));
    let manifest = paths.find(|path| path.exists()).expect("mesa-vulkan-drivers is installed");
    Gpu::builder().setting("FELSITE_PASSTHROUGH", manifest)
}

/// Runs `check`, which must break every rule of the catalog's topics with these `titles`.
fn run(device: fn() -> GpuBuilder, check: fn(Edges), titles: &[&str]) {
    let gpu = device().build();
    // The CPU back end survives any invalid call, but a driver behind pass-through might not.
    gpu.skip_invalid_calls(!gpu.is_felsite());
    let log = Log::default();
    check(Edges::new(&gpu, &log));
    let failures = log.failures.take();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    let reported_suffixes = log.broken.take();
    let untested: Vec<_> =
        rules_of(titles).into_iter().filter(|rule| !reported_suffixes.contains(rule.suffix)).collect();
    assert!(untested.is_empty(), "no check breaks {untested:?}");
}

#[test]
fn a_report_gives_the_array_element_the_value_and_the_limit_and_the_call_proceeds() {
    let gpu = Gpu::new();
    let src = gpu.buffer(&[7u32; 4]);
    let dst = gpu.buffer(&[0u32; 2]);
    let regions = [4, 12].map(|size| harness::vk::BufferCopy::default().size(size));
    gpu.run(|commands| unsafe { gpu.cmd_copy_buffer(commands.handle, src.handle, dst.handle, &regions) });
    let errors = gpu.expect_errors(&["VUID-vkCmdCopyBuffer-size-00116"]);
    let expected = "in pRegions[1], dstOffset + size is 12, which is more than the destination's size (8)";
    assert!(errors[0].text.contains(expected), "{}", errors[0].text);
    assert_eq!(dst.read::<u32>()[0], 7);
}

#[test]
#[ignore = "needs FELSITE_TEST_VALIDUSAGE, the path of the registry's validusage.json"]
fn every_vuid_is_in_the_registry() {
    let registry = std::fs::read_to_string(std::env::var_os("FELSITE_TEST_VALIDUSAGE").unwrap()).unwrap();
    let known: BTreeSet<_> = registry.split('"').filter(|text| text.starts_with("VUID-")).collect();
    let vuids = rules().into_iter().flat_map(|rule| rule.subjects.iter().map(|&subject| rule.vuid(subject)));
    assert_eq!(vuids.filter(|vuid| !known.contains(vuid.as_str())).collect::<Vec<_>>(), [""; 0]);
}
