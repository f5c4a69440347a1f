//! Fragment shader interlock (`fragops-shader-interlock`): which fragments must not run their critical sections at once.
//!
//! It needs no lock. One thread shades a tile, batch after batch and in primitive order, so it is enough to keep
//! overlapping fragments out of the same batch. The unordered modes then run in order too.

use spirv_interp::Program;
use spirv_interp::spirv::ExecutionMode;

/// What two fragments must share to overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interlock {
    Sample,
    Pixel,
}

impl Interlock {
    pub fn declared_by(fragment: &Program) -> Option<Interlock> {
        fragment.modes().declared.iter().find_map(|mode| match mode {
            ExecutionMode::SampleInterlockOrderedEXT | ExecutionMode::SampleInterlockUnorderedEXT => {
                Some(Interlock::Sample)
            }
            ExecutionMode::PixelInterlockOrderedEXT | ExecutionMode::PixelInterlockUnorderedEXT => {
                Some(Interlock::Pixel)
            }
            _ => None,
        })
    }
}
