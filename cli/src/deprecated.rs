//! Values that the command line of release 0.1.0 took, and that still work.

/// The current name of a compiler pass, for `felsite shader --after`.
pub fn current_pass_name(name: &str) -> &str {
    match name {
        "flatten" => "to-ssa",
        "rates" => "uniformity",
        "forward" => "uniform-propagation",
        "prune" => "dce",
        "hoist" => "licm",
        "lift" => "if-conversion",
        "fuse" => "superinstructions",
        current => current,
    }
}
