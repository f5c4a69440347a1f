//! The passes over flat code. Each takes time in proportion to the code, and none changes a bit of any result.

mod forward;
mod fuse;
mod hoist;
mod lift;
mod prune;
mod rates;
mod schedule;

use crate::ir::Flat;

/// A step that rewrites flat code.
pub(crate) struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Flat),
}

pub(crate) const PASSES: [Pass; 8] = [
    Pass { name: "rates", run: rates::infer },
    Pass { name: "forward", run: forward::forward },
    Pass { name: "prune", run: prune::prune },
    Pass { name: "hoist", run: hoist::hoist },
    Pass { name: "lift", run: lift::lift },
    Pass { name: "fuse", run: fuse::fuse },
    Pass { name: "prune", run: prune::prune },
    Pass { name: "schedule", run: schedule::schedule },
];
