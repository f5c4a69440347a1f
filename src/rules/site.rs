//! Turns a finding into a message: which call it was, what was found, what was needed, and how to mend it.

use std::cell::Cell;
use std::fmt::Display;
use std::sync::Arc;

use smallvec::SmallVec;

use super::lapse::Lapse;
use super::table::{Rule, Then};
use crate::report::{Label, Message, Object, Verdict};
use crate::state::{self, Device, Header};

/// The call under inspection, and what has been found in it.
pub struct Site<'a> {
    pub device: &'a Device,
    /// The command or structure whose name goes into the ids.
    pub owner: &'static str,
    /// Named in every message: the command buffer, the pipeline.
    pub objects: [Option<Object>; 2],
    pub labels: &'a [Arc<Label>],
    pub queue_labels: &'a [Label],
    /// The last event in this command buffer that made its state undefined.
    pub lapse: Option<Lapse>,
    pub audience: Audience,
    findings: Cell<u32>,
    verdict: Cell<Verdict>,
}

/// Which findings are told. The others are only counted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Audience {
    #[default]
    All,
    /// The call was checked before, when the views of its attachments were not known.
    ViewRules,
}

impl Audience {
    fn hears(self, rule: &Rule) -> bool {
        match self {
            Self::All => true,
            Self::ViewRules => super::secondary::needs_views(rule),
        }
    }
}

/// A broken rule that is yet to be told.
#[must_use]
pub struct Finding<'a> {
    site: &'a Site<'a>,
    rule: &'static Rule,
    objects: SmallVec<[Object; 2]>,
    goes_on: bool,
}

impl<'a> Site<'a> {
    pub fn new(device: &'a Device, owner: &'static str) -> Self {
        let (lapse, audience, findings, verdict) = Default::default();
        Self { device, owner, objects: [None; 2], labels: &[], queue_labels: &[], lapse, audience, findings, verdict }
    }

    pub fn within(self, objects: [Option<Object>; 2], labels: &'a [Arc<Label>]) -> Self {
        Self { objects, labels, ..self }
    }

    pub fn broke(&self, rule: &'static Rule) -> Finding<'_> {
        let runs_on_cpu = rule.then == Then::RunsOnCpu || self.lapse_behind(rule).is_some_and(Lapse::leaves_state);
        let goes_on = rule.then == Then::Runs || (runs_on_cpu && self.is_on_cpu());
        Finding { site: self, rule, objects: SmallVec::new(), goes_on }
    }

    pub fn is_on_cpu(&self) -> bool {
        self.device.settings().passthrough.is_none()
    }

    fn lapse_behind(&self, rule: &Rule) -> Option<Lapse> {
        self.lapse.filter(|lapse| lapse.explains(rule))
    }

    /// Runs `checks`, and says whether they found nothing. Checks that would only echo them can then be left out.
    pub fn passes(&self, checks: impl FnOnce()) -> bool {
        let before = self.findings.get();
        checks();
        self.findings.get() == before
    }

    pub fn verdict(&self) -> Verdict {
        self.verdict.get()
    }
}

impl Finding<'_> {
    pub fn about<T>(mut self, object: &state::Object<T>) -> Self {
        self.objects.push(object_of(object));
        self
    }

    /// Lets the command run although the rule would skip it, where this breach of it is known to do no harm.
    pub fn harmless_if(mut self, harmless: bool) -> Self {
        self.goes_on |= harmless;
        self
    }

    /// Reports the finding. `found` holds the real values.
    #[cold]
    pub fn because(self, found: impl Display) {
        self.send(&found);
    }

    fn send(self, found: &dyn Display) {
        let Self { site, rule, objects, goes_on } = self;
        site.findings.set(site.findings.get().wrapping_add(1));
        if !site.audience.hears(rule) {
            return;
        }
        let cause = site.lapse_behind(rule).map(|lapse| format!(" {}.", lapse.words())).unwrap_or_default();
        let owner = site.owner;
        let Rule { needs, mend, .. } = rule;
        let link = rule.link(site.owner);
        let text = format!("{owner}: {found}.{cause}\n  Needed:  {needs}\n  To mend: {mend}\n  Rule:    {link}");
        let mut message = Message::broken_rule(rule.id(owner), text);
        message.objects = site.objects.into_iter().flatten().chain(objects).filter(|named| named.handle != 0).collect();
        message.labels = site.labels.iter().map(|label| Label::clone(label)).collect();
        message.queue_labels = site.queue_labels.to_vec();

        let answer = site.device.reporter().send(&message);
        site.verdict.set(site.verdict.get().max(if goes_on { answer } else { Verdict::Skip }));
    }
}

impl From<&Header> for Object {
    fn from(header: &Header) -> Self {
        Self { kind: header.kind, handle: header.handle }
    }
}

pub fn object_of<T>(object: &state::Object<T>) -> Object {
    object.header().into()
}
