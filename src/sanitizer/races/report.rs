//! Words the finding for a data race: both invocations, both accesses, and what would order them.

use spirv_interp::{Access, MemoryClass, Resource, ShaderContext, Stage};

use super::detector::{Detector, Race};
use crate::sanitizer::kind::FindingKind;
use crate::sanitizer::shader_command::{ShaderCommand, verb};

/// Reports the races that `detector` has just found in `access`.
pub fn races(command: &ShaderCommand, detector: &mut Detector, access: &Access<'_>, shader: &ShaderContext<'_>) {
    let stage = shader.stage;
    for race in detector.take_races() {
        let epochs = [race.earlier, race.later];
        let [first, second] = epochs.map(|epoch| {
            let instruction = detector.instruction(epoch);
            let at = command.at(stage, instruction.source.as_ref());
            format!("{} {} it{at}", detector.identify(epoch, shader), verb(instruction.semantics.kind))
        });
        let memory = describe_memory(command, access, race.offset, shader);
        let found = format!("in the {stage} shader, nothing orders two accesses to {memory}: {first}, and {second}");
        let mut places = epochs.map(|epoch| command.place(stage, detector.instruction(epoch).source.as_ref()));
        places.sort();
        let identity = format!("{places:?} {:?}", access.resource.descriptor().map(|at| (at.set, at.binding)));
        let fix = fix(detector, &race, shader).to_owned();
        command.report(FindingKind::DataRace, identity, found, Some(fix), Some(access.resource));
    }
}

fn describe_memory(command: &ShaderCommand, access: &Access<'_>, offset: usize, shader: &ShaderContext<'_>) -> String {
    let mut variables = shader.workgroup_variables.iter().filter(|_| access.resource == Resource::WorkgroupMemory);
    match variables.find(|(bytes, name)| bytes.contains(&(offset as u32)) && !name.is_empty()) {
        Some((bytes, name)) => format!("byte {} of the workgroup variable {name:?}", offset - bytes.start as usize),
        None => match access.resource {
            Resource::Image(_) => format!("one texel of {}", command.describe(access.resource)),
            Resource::DeviceAddress => "one word of a buffer, by its device address".into(),
            resource => format!("byte {offset} of {}", command.describe(resource)),
        },
    }
}

fn fix(detector: &Detector, race: &Race, shader: &ShaderContext<'_>) -> &'static str {
    let [earlier, later] = [race.earlier, race.later].map(|epoch| detector.instruction(epoch).semantics);
    match earlier.class {
        _ if earlier.kind.is_atomic() && later.kind.is_atomic() => "Give both atomics device scope.",
        _ if shader.stage == Stage::Fragment => {
            "Make both accesses atomic, or give each fragment memory of its own. For fragments of one pixel, fragment \
             shader interlock orders them too."
        }
        _ if !shader.stage.has_workgroups() => "Make both accesses atomic, or give each invocation memory of its own.",
        _ if !Detector::is_same_workgroup(race, shader) => {
            "The invocations are in different workgroups, which no barrier() orders. Make both accesses atomic, order \
             them with a release and an acquire, or split the work into two dispatches."
        }
        MemoryClass::Workgroup => {
            "Put barrier() between the accesses, or make both atomic. Within a subgroup, subgroupBarrier() is enough."
        }
        MemoryClass::Buffer => "Put memoryBarrierBuffer() and barrier() between the accesses, or make both atomic.",
        MemoryClass::Image => "Put memoryBarrierImage() and barrier() between the accesses, or make both atomic.",
    }
}
