//! Chooses the VUID under which a violation is reported. Takes the rule, the call and the circumstances, and gives
//! the id that `FELSITE_RULE_IDS` asks for. If the other specification has another, the message names that too.

use super::catalog::{Circumstance, Rule, released_suffix};
use super::subject::VuidSubject;
use crate::settings::RuleIds;

/// Starts the line of a message that has the id which was not chosen.
const OTHER_ID_HEADING: &str = "\n  Also:     ";

pub(super) struct ViolationIds {
    pub reported: String,
    /// The last line of the message: the other id, or nothing.
    pub note: String,
}

impl ViolationIds {
    /// `called` is the command or structure under validation.
    pub fn new(rule: &Rule, called: VuidSubject, circumstances: &[Circumstance], chosen: RuleIds) -> Self {
        let current = rule.vuid(rule.subject_for(called));
        let Some(suffix) = released_suffix(rule.suffix, circumstances) else {
            return Self { reported: current, note: String::new() };
        };
        let released = format!("VUID-{called}-{suffix}");
        let (reported, other, specification) = match chosen {
            RuleIds::V1_3_285 => (released, current, RuleIds::V1_4_341),
            RuleIds::V1_4_341 => (current, released, RuleIds::V1_3_285),
        };
        Self { reported, note: format!("{OTHER_ID_HEADING}{other} in specification {}", specification.version()) }
    }
}

/// The id that the `message` of a violation gives besides the reported one, if the rule was renumbered.
pub fn other_id(message: &str) -> Option<&str> {
    message.rsplit_once(OTHER_ID_HEADING)?.1.split(' ').next()
}
