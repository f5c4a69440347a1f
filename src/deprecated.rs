//! The public names of release 0.1.0, as deprecated aliases. Each is re-exported at its old path.
//!
//! An enum is re-exported under its old name, as `use Old::Variant` does not work through a type alias.

pub mod report {
    use crate::report::journal::JournalRecord;
    use crate::report::{
        DebugCallback, DebugLabel, Message, ObjectHandle, Reporter, Severity, escape_control_characters, panic_message,
        wgpu_hint,
    };

    #[deprecated(since = "0.2.0", note = "renamed to `JournalRecord`")]
    pub type Finding = JournalRecord;

    #[deprecated(since = "0.2.0", note = "renamed to `DebugLabel`")]
    pub type Label = DebugLabel;

    #[deprecated(since = "0.2.0", note = "renamed to `DebugCallback`")]
    pub type Listener = DebugCallback;

    #[deprecated(since = "0.2.0", note = "renamed to `ObjectHandle`")]
    pub type Object = ObjectHandle;

    #[deprecated(since = "0.2.0", note = "renamed to `escape_control_characters`")]
    pub fn printable(text: &str) -> String {
        escape_control_characters(text)
    }

    #[deprecated(since = "0.2.0", note = "renamed to `panic_message`")]
    pub fn panic_text(panic: &(dyn std::any::Any + Send)) -> &str {
        panic_message(panic)
    }

    #[deprecated(since = "0.2.0", note = "renamed to `arm`")]
    pub fn uncertified_device_offered(engine: &str) {
        wgpu_hint::arm(engine);
    }

    #[deprecated(since = "0.2.0", note = "renamed to `cancel`")]
    pub fn device_created() {
        wgpu_hint::cancel();
    }

    #[deprecated(since = "0.2.0", note = "renamed to `print_if_pending`")]
    pub extern "C" fn application_leaves() {
        wgpu_hint::print_if_pending();
    }

    impl Message {
        #[deprecated(since = "0.2.0", note = "renamed to `general`")]
        pub fn driver(severity: Severity, text: impl Into<String>) -> Self {
            Self::general(severity, text)
        }

        #[deprecated(since = "0.2.0", note = "renamed to `validation`")]
        pub fn broken_rule(id: String, text: String) -> Self {
            Self::validation(id, text)
        }

        #[deprecated(since = "0.2.0", note = "renamed to `with_object`")]
        pub fn about(self, object: impl Into<ObjectHandle>) -> Self {
            self.with_object(object)
        }
    }

    impl Reporter {
        #[deprecated(since = "0.2.0", note = "renamed to `set_chained_callbacks_active`")]
        pub fn set_chained_listeners_active(&self, active: bool) {
            self.set_chained_callbacks_active(active);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `add_callback`")]
        pub fn add_listener(&self, object: ObjectHandle, callback: DebugCallback) {
            self.add_callback(object, callback);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `remove_callback`")]
        pub fn remove_listener(&self, object: ObjectHandle) {
            self.remove_callback(object);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `set_object_name`")]
        pub fn set_name(&self, object: ObjectHandle, name: &str) {
            self.set_object_name(object, name);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `object_name`")]
        pub fn name_of(&self, object: ObjectHandle) -> Option<String> {
            self.object_name(object)
        }

        #[deprecated(since = "0.2.0", note = "use `!can_skip_or_abort()`")]
        pub fn only_takes_note(&self) -> bool {
            !self.can_skip_or_abort()
        }
    }
}

pub mod settings {
    #[deprecated(since = "0.2.0", note = "renamed to `CheckMode`")]
    pub use crate::settings::CheckMode as Checks;

    #[deprecated(since = "0.2.0", note = "renamed to `PassthroughDriver`")]
    pub use crate::settings::PassthroughDriver as Passthrough;

    #[deprecated(since = "0.2.0", note = "renamed to `UndefinedContents`")]
    pub use crate::settings::UndefinedContents as Undefined;
}

/// Re-exported by [`crate::state`].
pub mod state {
    use std::any::Any;
    use std::hash::BuildHasher;
    use std::ops::Range;

    use ash::vk;
    use rustc_hash::FxBuildHasher;

    pub use crate::state::ObjectKind as Kind;
    use crate::state::capabilities::{FeatureMember, PropertyBlock};
    use crate::state::{
        AspectOps, AttachmentReference, BindPointState, BindingElement, BindingLayout, BoundState,
        ConditionalRendering, DependencyScopes, DescriptorSet, DescriptorSetLayout, Device, DeviceList, DirtyFlags,
        Draw, GraphicsState, IndexedState, IndirectKind, InheritanceInfo, LayoutTransition, LinkGroup, Object,
        ObjectHeader, ObjectRegistry, Pipeline, PipelineBarrier, PipelineLayout, Ref, RenderingAttachment,
        RenderingInfo, ResolveAttachment, Robustness, SemaphoreValue, ShaderCode, StateField, StateMask, StateUpdate,
        Subpass, SubpassDependency, SubresourceRange,
    };

    #[deprecated(since = "0.2.0", note = "renamed to `BoundState`")]
    pub type Bound = BoundState;
    #[deprecated(since = "0.2.0", note = "renamed to `DirtyFlags`")]
    pub type Changed = DirtyFlags;
    #[deprecated(since = "0.2.0", note = "renamed to `StateField`")]
    pub use crate::state::StateField as Slot;
    #[deprecated(since = "0.2.0", note = "renamed to `StateMask`")]
    pub type Slots = StateMask;
    #[deprecated(since = "0.2.0", note = "renamed to `StateUpdate`")]
    pub use crate::state::StateUpdate as Change;
    #[deprecated(since = "0.2.0", note = "renamed to `IndexedState`")]
    pub type Indexed<T> = IndexedState<T>;
    #[deprecated(since = "0.2.0", note = "renamed to `ObjectHeader`")]
    pub type Header = ObjectHeader;
    #[deprecated(since = "0.2.0", note = "renamed to `ObjectRegistry`")]
    pub type Registry = ObjectRegistry;
    #[deprecated(since = "0.2.0", note = "renamed to `ShaderCode`")]
    pub type Code = ShaderCode;
    #[deprecated(since = "0.2.0", note = "renamed to `LinkGroup`")]
    pub type Link = LinkGroup;
    #[deprecated(since = "0.2.0", note = "renamed to `BindingElement`")]
    pub type Element = BindingElement;
    #[deprecated(since = "0.2.0", note = "renamed to `DependencyScopes`")]
    pub type Scopes = DependencyScopes;
    #[deprecated(since = "0.2.0", note = "renamed to `LayoutTracker`")]
    pub use crate::state::LayoutTracker as Layouts;
    #[deprecated(since = "0.2.0", note = "renamed to `LayoutTransition`")]
    pub type LayoutChange = LayoutTransition;
    #[deprecated(since = "0.2.0", note = "renamed to `PipelineBarrier`")]
    pub type Barrier = PipelineBarrier;
    #[deprecated(since = "0.2.0", note = "renamed to `ConditionalRendering`")]
    pub type Condition = ConditionalRendering;
    #[deprecated(since = "0.2.0", note = "renamed to `SubresourceRange`")]
    pub type Subresources = SubresourceRange;
    #[deprecated(since = "0.2.0", note = "renamed to `ResolveAttachment`")]
    pub type Resolve = ResolveAttachment;
    #[deprecated(since = "0.2.0", note = "renamed to `SubpassDependency`")]
    pub type Dependency = SubpassDependency;
    #[deprecated(since = "0.2.0", note = "renamed to `AspectOps`")]
    pub type AspectUse = AspectOps;
    #[deprecated(since = "0.2.0", note = "renamed to `InheritanceInfo`")]
    pub type Inheritance = InheritanceInfo;
    #[deprecated(since = "0.2.0", note = "renamed to `RenderingInfo`")]
    pub type Rendering = RenderingInfo;
    #[deprecated(since = "0.2.0", note = "renamed to `RenderingAttachment`")]
    pub type Attachment = RenderingAttachment;
    #[deprecated(since = "0.2.0", note = "renamed to `BindPointState`")]
    pub type BindPoint = BindPointState;
    #[deprecated(since = "0.2.0", note = "renamed to `DeviceList`")]
    pub type Devices = DeviceList;

    #[deprecated(since = "0.2.0", note = "use `registry::Command::canonical_name`")]
    pub fn command_stem(name: &str) -> &str {
        match name.split_at_checked(name.len().saturating_sub(3)) {
            Some((stem, "KHR" | "EXT" | "AMD")) if name != "vkGetPhysicalDeviceSurfaceCapabilities2EXT" => stem,
            _ => name,
        }
    }

    impl IndirectKind {
        #[deprecated(since = "0.2.0", note = "renamed to `NonIndexed`")]
        #[allow(non_upper_case_globals)]
        pub const Plain: Self = Self::NonIndexed;
    }

    impl Draw {
        #[deprecated(since = "0.2.0", note = "renamed to `non_indexed_draws`")]
        pub fn plain_ranges(&self) -> &[vk::DrawIndirectCommand] {
            self.non_indexed_draws()
        }

        #[deprecated(since = "0.2.0", note = "renamed to `indexed_draws`")]
        pub fn indexed_ranges(&self) -> &[vk::DrawIndexedIndirectCommand] {
            self.indexed_draws()
        }

        #[deprecated(since = "0.2.0", note = "renamed to `uses_mesh_shading`")]
        pub fn is_for_meshes(&self) -> bool {
            self.uses_mesh_shading()
        }
    }

    impl BoundState {
        #[deprecated(since = "0.2.0", note = "renamed to `reset_bindings`")]
        pub fn forget_bindings(&mut self) {
            self.reset_bindings();
        }

        #[deprecated(since = "0.2.0", note = "renamed to `reset_graphics_bindings`")]
        pub fn forget_graphics_bindings(&mut self) {
            self.reset_graphics_bindings();
        }

        #[deprecated(since = "0.2.0", note = "renamed to `has_attachment_views`")]
        pub fn has_views(&self) -> bool {
            self.has_attachment_views()
        }
    }

    impl GraphicsState {
        #[deprecated(since = "0.2.0", note = "renamed to `mark_unset`")]
        pub fn forget(&mut self, mask: StateMask) {
            self.mark_unset(mask);
        }
    }

    impl<T: Copy + Default> IndexedState<T> {
        #[deprecated(since = "0.2.0", note = "renamed to `mark_unset`")]
        pub fn forget(&mut self) {
            self.mark_unset();
        }
    }

    impl StateMask {
        #[deprecated(since = "0.2.0", note = "renamed to `from_fields`")]
        pub const fn of(fields: &[StateField]) -> Self {
            Self::from_fields(fields)
        }

        #[deprecated(since = "0.2.0", note = "renamed to `from_library_parts`")]
        pub fn of_parts(parts: vk::GraphicsPipelineLibraryFlagsEXT) -> Self {
            Self::from_library_parts(parts)
        }
    }

    impl StateField {
        #[deprecated(since = "0.2.0", note = "renamed to `library_part`")]
        pub const fn part(self) -> vk::GraphicsPipelineLibraryFlagsEXT {
            self.library_part()
        }
    }

    impl StateUpdate {
        #[deprecated(since = "0.2.0", note = "renamed to `field`")]
        pub fn slot(&self) -> StateField {
            self.field()
        }
    }

    impl DependencyScopes {
        #[deprecated(since = "0.2.0", note = "renamed to `from_legacy_masks`")]
        pub fn widen(stages: [vk::PipelineStageFlags; 2], access: [vk::AccessFlags; 2]) -> Self {
            Self::from_legacy_masks(stages, access)
        }
    }

    impl SubresourceRange {
        #[deprecated(since = "0.2.0", note = "renamed to `clamped`")]
        pub fn within(range: &vk::ImageSubresourceRange, levels: u32, layers: u32) -> Self {
            Self::clamped(range, levels, layers)
        }
    }

    impl Subpass {
        #[deprecated(since = "0.2.0", note = "renamed to `output_attachments`")]
        pub fn targets(&self) -> impl Iterator<Item = &AttachmentReference> {
            self.output_attachments()
        }
    }

    impl DescriptorSetLayout {
        #[deprecated(since = "0.2.0", note = "its fingerprint is a hash, which two different layouts may share")]
        pub fn new(flags: vk::DescriptorSetLayoutCreateFlags, bindings: Vec<BindingLayout>) -> Self {
            let layout =
                Self::intern(flags, bindings.into_iter().map(|binding| (binding, Vec::new())).collect()).layout;
            let fingerprint = layout.bindings.iter().fold(FxBuildHasher.hash_one(flags), |hash, binding| {
                let shape = (binding.binding, binding.descriptor_type, binding.count, binding.stages, binding.flags);
                FxBuildHasher.hash_one((hash, shape, binding.immutable_samplers.len()))
            });
            Self { fingerprint, ..layout }
        }
    }

    impl PipelineLayout {
        #[deprecated(since = "0.2.0", note = "its fingerprint is a hash, which two different layouts may share")]
        pub fn new(
            flags: vk::PipelineLayoutCreateFlags,
            sets: Vec<Option<Ref<DescriptorSetLayout>>>,
            push_constant_ranges: Vec<vk::PushConstantRange>,
        ) -> Self {
            // A sum, because the order of the ranges does not matter.
            let push_constant_fingerprint = push_constant_ranges
                .iter()
                .map(|range| FxBuildHasher.hash_one((range.stage_flags, range.offset, range.size)))
                .fold(0, u64::wrapping_add);
            Self { flags, sets, push_constant_ranges, push_constant_fingerprint }
        }
    }

    impl DescriptorSet {
        #[deprecated(since = "0.2.0", note = "renamed to `binding_range`")]
        pub fn span(&self, binding: &BindingLayout) -> Range<usize> {
            self.binding_range(binding)
        }
    }

    impl<T> Object<T> {
        #[deprecated(since = "0.2.0", note = "renamed to `backend_data`")]
        pub fn backing<B: Any>(&self) -> Option<&B> {
            self.backend_data()
        }

        #[deprecated(since = "0.2.0", note = "renamed to `backend_data_or_insert_with`")]
        pub fn backing_or_insert_with<B: Any + Send + Sync>(&self, make: impl FnOnce() -> B) -> &B {
            self.backend_data_or_insert_with(make)
        }

        #[deprecated(since = "0.2.0", note = "renamed to `set_backend_data`")]
        pub fn set_backing<B: Any + Send + Sync>(&self, data: B) {
            self.set_backend_data(data);
        }
    }

    impl Robustness {
        #[deprecated(since = "0.2.0", note = "renamed to `effective`")]
        pub fn in_effect(device: &Device, pipeline: Option<&Ref<Pipeline>>) -> Self {
            Self::effective(device, pipeline)
        }
    }

    impl SemaphoreValue {
        #[deprecated(since = "0.2.0", note = "renamed to `record_pending_signal`")]
        pub fn promise(&self) {
            self.record_pending_signal();
        }

        #[deprecated(since = "0.2.0", note = "renamed to `has_pending_signal`")]
        pub fn is_promised(&self) -> bool {
            self.has_pending_signal()
        }
    }

    impl FeatureMember {
        #[deprecated(since = "0.2.0", note = "renamed to `in_structure`")]
        pub fn of(structure: vk::StructureType) -> impl Iterator<Item = &'static Self> {
            Self::in_structure(structure)
        }
    }

    impl PropertyBlock {
        #[deprecated(since = "0.2.0", note = "renamed to `find`")]
        pub fn of(structure: vk::StructureType) -> Option<Self> {
            Self::find(structure)
        }
    }
}

/// Re-exported by [`crate::rules`].
pub mod rules {
    use ash::vk;
    use spirv_interp::{Fault, Runaway};

    use crate::report::{DebugLabel, Verdict};
    use crate::rules::{self, BufferRole, CommandValidator, ExecutionValidator, SubpassArrays, VuidSubject};
    use crate::state::{
        BindingLayout, BoundState, Command, CommandBuffer, Descriptor, Device, Pipeline, Ref, RenderPass, Submission,
    };

    #[deprecated(since = "0.2.0", note = "renamed to `CommandValidator`")]
    pub type Checker = CommandValidator;
    #[deprecated(since = "0.2.0", note = "renamed to `ExecutionValidator`")]
    pub type Watch = ExecutionValidator;

    /// 0.1.0 took any string as a command's name. One that has no rules counts as `vkCmdDraw`.
    fn owner(command: &str) -> VuidSubject {
        VuidSubject::from_name(command).unwrap_or(VuidSubject::Draw)
    }

    #[deprecated(since = "0.2.0", note = "renamed to `validate_pipeline`")]
    pub fn check_pipeline(device: &Device, pipeline: &Pipeline) -> Verdict {
        rules::validate_pipeline(device, pipeline)
    }

    #[deprecated(since = "0.2.0", note = "renamed to `validate_render_pass`")]
    pub fn check_render_pass(
        device: &Device,
        pass: &RenderPass,
        missing: impl Iterator<Item = SubpassArrays>,
    ) -> Verdict {
        rules::validate_render_pass(device, pass, missing)
    }

    #[deprecated(since = "0.2.0", note = "use `validate_submit`")]
    pub fn check_submit(
        device: &Device,
        command: &'static str,
        queue_labels: &[DebugLabel],
        submission: &Submission,
    ) -> Verdict {
        let command = VuidSubject::from_name(command).unwrap_or(VuidSubject::QueueSubmit2);
        rules::validate_submit(device, command, queue_labels, submission)
    }

    #[deprecated(since = "0.2.0", note = "use `report_not_recording`")]
    pub fn not_recording(device: &Device, buffer: &Ref<CommandBuffer>, command: &'static str, is_freed: bool) -> bool {
        let Some(command) = VuidSubject::from_name(command) else { return false };
        rules::report_not_recording(device, buffer, command, is_freed);
        true
    }

    #[deprecated(since = "0.2.0", note = "use `report_unknown_buffer`")]
    pub fn unknown_buffer(
        device: &Device,
        buffer: &Ref<CommandBuffer>,
        command: &'static str,
        role: BufferRole,
        handle: vk::Buffer,
    ) {
        rules::report_unknown_buffer(device, buffer, owner(command), role, handle);
    }

    impl CommandValidator {
        #[deprecated(since = "0.2.0", note = "renamed to `validate`")]
        pub fn check(&mut self, bound: &BoundState, command: &Command) -> Verdict {
            self.validate(bound, command)
        }

        #[deprecated(since = "0.2.0", note = "does nothing: draws are validated as they are recorded")]
        pub fn rehearse(&mut self, _bound: &BoundState) {}

        #[deprecated(since = "0.2.0", note = "does nothing: violations are reported at once")]
        pub fn tell(&mut self, _bound: &BoundState) {}
    }

    impl ExecutionValidator {
        #[deprecated(since = "0.2.0", note = "renamed to `allows_descriptor`")]
        pub fn allows(&self, index: u32, held: (&BindingLayout, &Descriptor)) -> bool {
            self.allows_descriptor(index, held)
        }

        #[deprecated(since = "0.2.0", note = "use `report_shader_fault`")]
        pub fn shader_fault(&self, command: &'static str, fault: &Fault, held: Option<(&BindingLayout, &Descriptor)>) {
            self.report_shader_fault(owner(command), fault, held);
        }

        #[deprecated(since = "0.2.0", note = "use `report_budget_exceeded`")]
        pub fn runaway(&self, command: &'static str, runaway: &Runaway) {
            self.report_budget_exceeded(owner(command), runaway);
        }

        #[deprecated(since = "0.2.0", note = "use `validate_indirect_count`")]
        pub fn stored_count(&self, command: &'static str, count: u32) {
            self.validate_indirect_count(owner(command), count);
        }

        #[deprecated(since = "0.2.0", note = "use `validate_indirect_instances`")]
        pub fn stored_instances(&self, command: &'static str, bound: &BoundState, first: u32, count: u32) {
            self.validate_indirect_instances(owner(command), bound, first, count);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `validate_indirect_dispatch`")]
        pub fn stored_groups(&self, groups: [u32; 3]) {
            self.validate_indirect_dispatch(groups);
        }
    }

    /// The rule catalog in the shapes of 0.1.0, converted at compile time.
    #[deprecated(since = "0.2.0", note = "use `rules::catalog`")]
    #[allow(deprecated)]
    pub mod table {
        use std::fmt;

        use crate::rules::catalog::{self, Consequence, Requirement, RuleCoverage, StateRequirement, ValidationPhase};
        pub use crate::rules::catalog::{OLDER_IDS, OlderId};
        use crate::state::StateField;

        #[derive(Clone, Copy)]
        pub struct Rule {
            pub owners: &'static [&'static str],
            pub suffix: &'static str,
            pub needs: Needs,
            pub mend: &'static str,
            pub when: When,
            pub reach: Reach,
            pub then: Then,
        }

        #[derive(Clone, Copy)]
        pub enum Needs {
            Words(&'static str),
            State(StateNeed),
        }

        #[derive(Clone, Copy)]
        pub struct StateNeed {
            pub slot: StateField,
            requirement: StateRequirement,
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum When {
            Creation,
            Recording,
            DescriptorsKnown,
            RangeKnown,
            Submit,
            Execution,
        }

        impl fmt::Display for When {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                let phase = match self {
                    When::Creation => ValidationPhase::Creation,
                    When::Recording => ValidationPhase::Recording,
                    When::DescriptorsKnown => ValidationPhase::RecordingOrSubmit,
                    When::RangeKnown => ValidationPhase::RecordingOrExecution,
                    When::Submit => ValidationPhase::Submit,
                    When::Execution => ValidationPhase::Execution,
                };
                phase.fmt(f)
            }
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Then {
            Runs,
            RunsOnCpu,
            Stops,
        }

        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Reach {
            Cpu,
            Hardware,
            ToldAs(&'static str),
            Unchecked(&'static str),
        }

        pub struct Topic {
            pub title: &'static str,
            pub rules: &'static [&'static Rule],
        }

        impl Rule {
            pub fn id(&self, owner: &str) -> String {
                format!("VUID-{owner}-{}", self.suffix)
            }

            pub fn link(&self, owner: &str) -> String {
                format!("https://registry.khronos.org/vulkan/specs/latest/man/html/{owner}.html#{}", self.id(owner))
            }

            pub fn back_ends(&self) -> &'static str {
                match (self.reach, self.when) {
                    (Reach::Hardware, _) => "in pass-through",
                    (_, When::Execution) => "on the CPU",
                    _ => "on both back ends",
                }
            }

            pub fn consequence(&self) -> &'static str {
                match self.then {
                    Then::Stops if self.when == When::Execution => "the device is lost",
                    Then::Stops => "the call is dropped",
                    Then::RunsOnCpu => "the call runs on the CPU, and is dropped in pass-through",
                    Then::Runs => "the call runs",
                }
            }
        }

        impl fmt::Display for Needs {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                match self {
                    Self::Words(words) => f.write_str(words),
                    Self::State(need) => need.fmt(f),
                }
            }
        }

        impl fmt::Display for StateNeed {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                self.requirement.fmt(f)
            }
        }

        pub fn all() -> impl Iterator<Item = &'static Rule> {
            RULES.iter()
        }

        pub static TOPICS: &[Topic] = &{
            let mut topics = [const { Topic { title: "", rules: &[] } }; catalog::TOPICS.len()];
            let mut rest: &[&Rule] = &RULE_REFERENCES;
            let mut index = 0;
            while index < topics.len() {
                let (rules, after) = rest.split_at(catalog::TOPICS[index].rules.len());
                topics[index] = Topic { title: catalog::TOPICS[index].title, rules };
                rest = after;
                index += 1;
            }
            topics
        };

        const RULE_COUNT: usize = {
            let mut count = 0;
            let mut index = 0;
            while index < catalog::TOPICS.len() {
                count += catalog::TOPICS[index].rules.len();
                index += 1;
            }
            count
        };

        /// An array with one element for each rule. `std::array::from_fn` is not `const`.
        macro_rules! for_each_rule {
            (|$index:ident| $element:expr) => {{
                let mut $index = 0;
                let mut array = [$element; RULE_COUNT];
                while $index < RULE_COUNT {
                    array[$index] = $element;
                    $index += 1;
                }
                array
            }};
        }

        /// No rule has more owners than there are draws and dispatches.
        const MAX_OWNERS: usize = 18;

        static OWNER_NAMES: [[&str; MAX_OWNERS]; RULE_COUNT] = for_each_rule!(|index| owner_names(nth_rule(index)));
        static RULES: [Rule; RULE_COUNT] = for_each_rule!(|index| convert(nth_rule(index), &OWNER_NAMES[index]));
        static RULE_REFERENCES: [&Rule; RULE_COUNT] = for_each_rule!(|index| &RULES[index]);

        const fn nth_rule(mut index: usize) -> &'static catalog::Rule {
            let mut topic = 0;
            while index >= catalog::TOPICS[topic].rules.len() {
                index -= catalog::TOPICS[topic].rules.len();
                topic += 1;
            }
            catalog::TOPICS[topic].rules[index]
        }

        const fn owner_names(rule: &catalog::Rule) -> [&'static str; MAX_OWNERS] {
            let mut names = [""; MAX_OWNERS];
            let mut index = 0;
            while index < rule.subjects.len() {
                names[index] = rule.subjects[index].name();
                index += 1;
            }
            names
        }

        const fn convert(rule: &catalog::Rule, owner_names: &'static [&'static str]) -> Rule {
            Rule {
                owners: owner_names.split_at(rule.subjects.len()).0,
                suffix: rule.suffix,
                needs: match rule.requirement {
                    Requirement::Text(text) => Needs::Words(text),
                    Requirement::DynamicState(requirement) => {
                        Needs::State(StateNeed { slot: requirement.field, requirement })
                    }
                },
                mend: rule.fix,
                when: match rule.phase {
                    ValidationPhase::Creation | ValidationPhase::Call => When::Creation,
                    ValidationPhase::Recording => When::Recording,
                    ValidationPhase::RecordingOrSubmit => When::DescriptorsKnown,
                    ValidationPhase::RecordingOrExecution => When::RangeKnown,
                    ValidationPhase::Submit => When::Submit,
                    ValidationPhase::Execution => When::Execution,
                },
                reach: match rule.coverage {
                    RuleCoverage::Cpu => Reach::Cpu,
                    RuleCoverage::PassthroughOnly => Reach::Hardware,
                    RuleCoverage::ReportedAs(other) => Reach::ToldAs(other.suffix),
                    RuleCoverage::Unchecked(reason) => Reach::Unchecked(reason),
                },
                then: match rule.consequence {
                    Consequence::Proceed => Then::Runs,
                    Consequence::ProceedOnCpu => Then::RunsOnCpu,
                    Consequence::Skip => Then::Stops,
                },
            }
        }
    }
}

/// Each module is re-exported by the one of the same name in [`crate::cpu`].
pub mod cpu {
    use lanes::Memory;

    use crate::cpu::Device;
    use crate::cpu::queue::SyncObject;
    use crate::state::{DeviceMemory, Fence, Object, Ref, Semaphore};

    impl Device {
        #[deprecated(since = "0.2.0", note = "renamed to `mark_lost`")]
        pub fn lose(&self, cause: &str) {
            self.mark_lost(cause);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `import_host_memory`")]
        pub fn import(&self, memory: &Object<DeviceMemory>, bytes: Memory) {
            self.import_host_memory(memory, bytes);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `set_signaled`")]
        pub fn set<T: SyncObject>(&self, object: &Object<T>) {
            self.set_signaled(object);
        }

        #[deprecated(since = "0.2.0", note = "renamed to `signal_from_host`")]
        pub fn signal_now(&self, binary_semaphore: Option<&Ref<Semaphore>>, fence: Option<&Ref<Fence>>) {
            self.signal_from_host(binary_semaphore, fence);
        }
    }

    pub mod history {
        #[deprecated(since = "0.2.0", note = "renamed to `HistoryRequest`")]
        pub type Request = crate::cpu::history::HistoryRequest;
    }

    pub mod memory {
        use crate::cpu::memory::{AddressSpace, HostImportTracker, allocated_bytes};
        use crate::state::{DeviceMemory, Object, Ref};

        #[deprecated(since = "0.2.0", note = "renamed to `HostImportTracker`")]
        pub type Loans = HostImportTracker;
        #[deprecated(since = "0.2.0", note = "renamed to `MemorySharing`")]
        pub use crate::cpu::memory::MemorySharing as Reach;

        #[deprecated(since = "0.2.0", note = "renamed to `allocated_bytes`")]
        pub fn bytes(memory: &Object<DeviceMemory>) -> lanes::Memory {
            allocated_bytes(memory)
        }

        impl HostImportTracker {
            #[deprecated(since = "0.2.0", note = "renamed to `has_imports`")]
            pub fn any(&self) -> bool {
                self.has_imports()
            }
        }

        impl AddressSpace {
            #[deprecated(since = "0.2.0", note = "renamed to `register`")]
            pub fn publish(&self, memory: &Ref<DeviceMemory>) -> u64 {
                self.register(memory)
            }

            #[deprecated(since = "0.2.0", note = "renamed to `unregister`")]
            pub fn withdraw(&self, memory: &Object<DeviceMemory>) {
                self.unregister(memory);
            }
        }
    }

    pub mod present {
        // A type alias would not carry the tuple constructor.
        pub use crate::cpu::present::SurfaceLost as Lost;
        use crate::cpu::present::{Swapchain, SwapchainInfo};

        #[deprecated(since = "0.2.0", note = "renamed to `SwapchainInfo`")]
        pub type SwapchainShape = SwapchainInfo;

        impl Swapchain {
            #[deprecated(since = "0.2.0", note = "renamed to `matches_window_size`")]
            pub fn fits_window(&self) -> Result<bool, Lost> {
                self.matches_window_size()
            }
        }
    }

    pub mod query {
        use crate::cpu::query::{QueryResults, ResultDestination, query_range};
        use crate::state::{Object, QueryPool};

        #[deprecated(since = "0.2.0", note = "renamed to `QueryResults`")]
        pub type Results = QueryResults;
        #[deprecated(since = "0.2.0", note = "renamed to `ResultDestination`")]
        pub type Destination = ResultDestination;

        #[deprecated(since = "0.2.0", note = "renamed to `query_range`")]
        pub fn span(first: u32, count: u32) -> std::ops::Range<u32> {
            query_range(first, count)
        }

        impl QueryResults {
            #[deprecated(since = "0.2.0", note = "renamed to `from_pool`")]
            pub fn of(pool: &Object<QueryPool>) -> &Self {
                Self::from_pool(pool)
            }
        }
    }

    pub mod queue {
        pub use crate::cpu::queue::SyncObject as Signal;
        use crate::cpu::queue::{Monitor, QueueIndex, QueuedSubmission, Timeline, WaitFor, timeline};
        use crate::state::{Fence, Object, SemaphoreValue};

        impl crate::cpu::Device {
            /// Blocks until `waits` are satisfied and all earlier submissions to `queue` have completed.
            #[deprecated(since = "0.2.0", note = "submit the waits with a fence, and wait for that")]
            pub fn wait_in_queue(
                self: &std::sync::Arc<Self>,
                queue: QueueIndex,
                waits: Vec<SemaphoreValue>,
            ) -> Result<(), ash::vk::Result> {
                let completed = Object::anonymous(Fence { starts_signaled: false });
                self.submit(queue, [QueuedSubmission { waits, fence: Some(completed.clone()), ..Default::default() }])?;
                self.wait_for_fences(&[completed], WaitFor::All, Monitor::FOREVER)
            }
        }

        #[deprecated(since = "0.2.0", note = "renamed to `QueuedSubmission`")]
        pub type Batch = QueuedSubmission;
        #[deprecated(since = "0.2.0", note = "renamed to `Timeline`")]
        pub type Counter = Timeline;

        #[deprecated(since = "0.2.0", note = "renamed to `timeline`")]
        pub fn counter<T: Signal>(object: &Object<T>) -> &Timeline {
            timeline(object)
        }

        impl Timeline {
            #[deprecated(since = "0.2.0", note = "renamed to `SIGNALED`")]
            pub const SET: u64 = Self::SIGNALED;

            #[deprecated(since = "0.2.0", note = "renamed to `is_signaled`")]
            pub fn is_set(&self) -> bool {
                self.is_signaled()
            }

            #[deprecated(since = "0.2.0", note = "renamed to `signal`")]
            pub fn raise(&self, value: u64) {
                self.signal(value);
            }

            #[deprecated(since = "0.2.0", note = "renamed to `reserve_signal_value`")]
            pub fn promise(&self) -> u64 {
                self.reserve_signal_value()
            }

            #[deprecated(since = "0.2.0", note = "renamed to `last_reserved_value`")]
            pub fn promised(&self) -> u64 {
                self.last_reserved_value()
            }
        }
    }
}
