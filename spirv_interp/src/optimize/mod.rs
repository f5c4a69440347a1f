//! The optimization passes over predicated SSA, one in each file. Each runs in linear time and is bit-exact.

mod compact;
mod dce;
mod if_conversion;
mod licm;
mod pack_doubles;
mod schedule;
mod superinstructions;
mod uniform_propagation;
mod uniformity;
mod vectorize;

pub(crate) use self::compact::compacted;
use crate::ir::PredicatedSsa;

/// An optimization pass, with the name that listings give it.
pub(crate) struct Pass {
    pub name: &'static str,
    pub run: fn(&mut PredicatedSsa),
}

/// The passes, in the order in which they run.
pub(crate) const PASSES: [Pass; 10] = [
    Pass { name: "uniformity", run: uniformity::analyze },
    Pass { name: "uniform-propagation", run: uniform_propagation::propagate_uniforms },
    Pass { name: "dce", run: dce::eliminate_dead_code },
    Pass { name: "pack-doubles", run: pack_doubles::pack_doubles },
    Pass { name: "vectorize", run: vectorize::vectorize },
    Pass { name: "licm", run: licm::hoist_loop_invariants },
    Pass { name: "if-conversion", run: if_conversion::convert_short_branches },
    Pass { name: "superinstructions", run: superinstructions::combine },
    Pass { name: "dce", run: dce::eliminate_dead_code },
    Pass { name: "schedule", run: schedule::schedule },
];

/// Only the analysis of uniformity and the elimination of dead code, which move nothing.
pub(crate) fn remove_dead_code(ssa: &mut PredicatedSsa) {
    uniformity::analyze(ssa);
    dce::eliminate_dead_code(ssa);
}
