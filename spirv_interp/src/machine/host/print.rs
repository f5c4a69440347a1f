//! Passes the output of `debugPrintfEXT` to the caller's [`Resources`](crate::Resources).

use super::{AccessContext, Host};
use crate::Print;
use crate::printf::PrintTemplate;

impl Host<'_> {
    /// `format` gives the text of one invocation's call. It runs only if the caller wants that text.
    pub fn print(&self, template: &PrintTemplate, format: &dyn Fn() -> Option<String>, context: AccessContext) {
        self.resources.print(&|| Print {
            stage: self.signature.stage,
            source: self.signature.lines[context.line as usize].clone(),
            text: format(),
            problem: template.problem.clone(),
        });
    }
}
