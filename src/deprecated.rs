//! The public names of release 0.1.0, as deprecated aliases. Each is re-exported at its old path.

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
    use crate::settings::{CheckMode, PassthroughDriver, UndefinedContents};

    #[deprecated(since = "0.2.0", note = "renamed to `CheckMode`")]
    pub type Checks = CheckMode;

    #[deprecated(since = "0.2.0", note = "renamed to `PassthroughDriver`")]
    pub type Passthrough = PassthroughDriver;

    #[deprecated(since = "0.2.0", note = "renamed to `UndefinedContents`")]
    pub type Undefined = UndefinedContents;
}
