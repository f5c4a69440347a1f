//! Takes an image instruction's descriptor handles, and tells the caller's [`Resources`](crate::Resources) of the
//! access, so that it can validate the descriptors that are dynamically used.
//!
//! `Host` is the interpreter's access to memory and descriptors. `handles` is the image's handle, then the sampler's.

use super::{AccessContext, Host};
use crate::ImageAccess;
use crate::ir::{DescriptorHandle, ImageOp};

impl Host<'_> {
    #[inline]
    pub fn observe_image_access(&self, op: ImageOp, handles: [DescriptorHandle; 2], context: AccessContext) {
        if self.resources.observes_images()
            && let Some(access) = self.image_access(op, handles)
        {
            let invocation_and_line =
                || ((self.identify)(context.lane), self.signature.lines[context.line as usize].clone());
            self.resources.image_accessed(&access, &invocation_and_line);
        }
    }

    fn image_access(&self, op: ImageOp, [image, sampler]: [DescriptorHandle; 2]) -> Option<ImageAccess> {
        let signature = self.signature;
        Some(ImageAccess {
            stage: signature.stage,
            variable: *signature.binding_ids.get(image.binding()?)?,
            image: signature.descriptor(image)?,
            sampler: signature.descriptor(sampler).filter(|_| op.uses_sampler()),
            operation: op.operation(),
        })
    }
}
