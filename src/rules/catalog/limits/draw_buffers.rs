//! Limits on the buffers and arrays that draws read and write.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` states a precondition.
//! `omits` says what is not checked.
//!
//! `_END` rules limit the end of a range: its start plus its length. `_2` marks the rules of `vkCmdBindVertexBuffers2`,
//! and `FEEDBACK` is transform feedback. `STAY_IN_BOUNDS` advises staying within the buffer.

use super::bound::*;

bounds! {
    DRAW_BUFFER_LIMITS: Recording;

    INDEX_OFFSET = [BindIndexBuffer, BindIndexBuffer2] "offset-08782", "offset" Below "the buffer's size", STAY_IN_BOUNDS;
    INDEX_END = [BindIndexBuffer2] "size-08768", "offset + size" AtMost "the buffer's size", STAY_IN_BOUNDS;
    INDEX_ALIGNMENT = [BindIndexBuffer, BindIndexBuffer2] "offset-08783",
        "the offset in memory" MultipleOf "the size of an index", ALIGN;
    INDEX_SIZE_MULTIPLE = [BindIndexBuffer2] "size-08767", "size" MultipleOf "the size of an index", ALIGN;
    FIRST_VERTEX_BINDING = [BindVertexBuffers] "firstBinding-00624",
        "firstBinding" Below "maxVertexInputBindings", QUERY_LIMIT;
    VERTEX_BINDINGS_END = [BindVertexBuffers] "firstBinding-00625",
        "firstBinding + bindingCount" AtMost "maxVertexInputBindings", QUERY_LIMIT;
    VERTEX_OFFSET = [BindVertexBuffers] "pOffsets-00626", "the offset" Below "the buffer's size", STAY_IN_BOUNDS;
    FIRST_VERTEX_BINDING_2 = [BindVertexBuffers2] "firstBinding-03355",
        "firstBinding" Below "maxVertexInputBindings", QUERY_LIMIT;
    VERTEX_BINDINGS_END_2 = [BindVertexBuffers2] "firstBinding-03356",
        "firstBinding + bindingCount" AtMost "maxVertexInputBindings", QUERY_LIMIT;
    VERTEX_OFFSET_2 = [BindVertexBuffers2] "pOffsets-03357" if "With pSizes",
        "the offset" Below "the buffer's size", STAY_IN_BOUNDS;
    VERTEX_END_2 = [BindVertexBuffers2] "pSizes-03358", "the offset + the size" AtMost "the buffer's size", STAY_IN_BOUNDS;
    VERTEX_STRIDE_2 = [BindVertexBuffers2] "pStrides-03362",
        "the stride" AtMost "maxVertexInputBindingStride", QUERY_LIMIT;
    FIRST_FEEDBACK_BINDING = [BindTransformFeedbackBuffers] "firstBinding-02356",
        "firstBinding" Below "maxTransformFeedbackBuffers", QUERY_LIMIT;
    FEEDBACK_BINDINGS_END = [BindTransformFeedbackBuffers] "firstBinding-02357",
        "firstBinding + bindingCount" AtMost "maxTransformFeedbackBuffers", QUERY_LIMIT;
    FEEDBACK_OFFSET = [BindTransformFeedbackBuffers] "pOffsets-02358", "the offset" Below "the buffer's size", STAY_IN_BOUNDS;
    FEEDBACK_END = [BindTransformFeedbackBuffers] "pOffsets-02363",
        "the offset + the size" AtMost "the buffer's size", STAY_IN_BOUNDS;
    FEEDBACK_OFFSET_MULTIPLE = [BindTransformFeedbackBuffers] "pOffsets-02359", "the offset" MultipleOf "4", ALIGN;
    BEGIN_FIRST_COUNTER = [BeginTransformFeedback] "firstCounterBuffer-02368",
        "firstCounterBuffer" Below "maxTransformFeedbackBuffers", QUERY_LIMIT;
    BEGIN_COUNTERS_END = [BeginTransformFeedback] "firstCounterBuffer-02369",
        "firstCounterBuffer + counterBufferCount" AtMost "maxTransformFeedbackBuffers", QUERY_LIMIT;
    BEGIN_COUNTER_IN_BOUNDS = [BeginTransformFeedback] "pCounterBufferOffsets-02370",
        "the counter's offset + 4" AtMost "the buffer's size", STAY_IN_BOUNDS;
    END_FIRST_COUNTER = [EndTransformFeedback] "firstCounterBuffer-02376",
        "firstCounterBuffer" Below "maxTransformFeedbackBuffers", QUERY_LIMIT;
    END_COUNTERS_END = [EndTransformFeedback] "firstCounterBuffer-02377",
        "firstCounterBuffer + counterBufferCount" AtMost "maxTransformFeedbackBuffers", QUERY_LIMIT;
    END_COUNTER_IN_BOUNDS = [EndTransformFeedback] "pCounterBufferOffsets-02378",
        "the counter's offset + 4" AtMost "the buffer's size", STAY_IN_BOUNDS;
    PREDICATE_END = [ConditionalRenderingBeginInfo] "offset-01983", "offset + 4" AtMost "the buffer's size", STAY_IN_BOUNDS;
    PREDICATE_OFFSET_MULTIPLE = [ConditionalRenderingBeginInfo] "offset-01984", "offset" MultipleOf "4", ALIGN;
    MULTI_DRAW_COUNT = [DrawMulti] "drawCount-04934",
        "drawCount" AtMost "maxMultiDrawCount", QUERY_LIMIT,
        omits "A count equal to the limit is accepted, as the description of the limit allows it.";
    MULTI_DRAW_STRIDE = [DrawMulti] "drawCount-09628" if "For several draws",
        "stride" Must "be a multiple of 4, and at least the size of VkMultiDrawInfoEXT", ALIGN;
    MULTI_INDEXED_COUNT = [DrawMultiIndexed] "drawCount-04939",
        "drawCount" AtMost "maxMultiDrawCount", QUERY_LIMIT,
        omits "A count equal to the limit is accepted, as the description of the limit allows it.";
    MULTI_INDEXED_STRIDE = [DrawMultiIndexed] "drawCount-09629" if "For several draws",
        "stride" Must "be a multiple of 4, and at least the size of VkMultiDrawIndexedInfoEXT", ALIGN;
    BYTE_COUNT_STRIDE = [DrawIndirectByteCount] "vertexStride-02289",
        "vertexStride" FromOneTo "maxTransformFeedbackBufferDataStride", QUERY_LIMIT;
    BYTE_COUNT_STRIDE_MULTIPLE = [DrawIndirectByteCount] "vertexStride-09475", "vertexStride" MultipleOf "4", ALIGN;
    BYTE_COUNT_BUFFER_OFFSET = [DrawIndirectByteCount] "counterBufferOffset-04568",
        "counterBufferOffset" MultipleOf "4", ALIGN;
    BYTE_COUNT_COUNTER_OFFSET = [DrawIndirectByteCount] "counterOffset-09474", "counterOffset" MultipleOf "4", ALIGN;
}
