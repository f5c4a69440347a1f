//! Limits on query indices and query results.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//!
//! `FEEDBACK` is transform feedback, and `_VIEWS` is multiview. `_2` marks the rule of the `*2` command.

use super::bound::*;

bounds! {
    QUERY_COMMAND_LIMITS: Recording;

    BEGIN_QUERY = [BeginQuery, BeginQueryIndexed] "query-00802", "query" Below "the pool's queryCount", STAY_IN_BOUNDS;
    BEGIN_QUERY_VIEWS = [BeginQuery, BeginQueryIndexed] "query-00808",
        "query + the number of views" AtMost "the pool's queryCount", STAY_IN_BOUNDS;
    END_QUERY_INDEX = [EndQuery] "query-00810", "query" Below "the pool's queryCount", STAY_IN_BOUNDS;
    END_QUERY_VIEWS = [EndQuery] "query-00812", "query + the number of views" AtMost "the pool's queryCount", STAY_IN_BOUNDS;
    END_INDEXED_QUERY = [EndQueryIndexed] "query-02343", "query" Below "the pool's queryCount", STAY_IN_BOUNDS;
    END_INDEXED_QUERY_VIEWS = [EndQueryIndexed] "query-02345",
        "query + the number of views" AtMost "the pool's queryCount", STAY_IN_BOUNDS;
    TIMESTAMP_QUERY = [WriteTimestamp] "query-04904", "query" Below "the pool's queryCount", STAY_IN_BOUNDS;
    TIMESTAMP_VIEWS = [WriteTimestamp] "query-00831", "query + the number of views" AtMost "the pool's queryCount", STAY_IN_BOUNDS;
    TIMESTAMP_QUERY_2 = [WriteTimestamp2] "query-04903", "query" Below "the pool's queryCount", STAY_IN_BOUNDS;
    TIMESTAMP_VIEWS_2 = [WriteTimestamp2] "query-03865",
        "query + the number of views" AtMost "the pool's queryCount", STAY_IN_BOUNDS;
    FEEDBACK_QUERY_STREAM = [BeginQueryIndexed] "queryType-02339" if "In a transform feedback query",
        "index" Below "maxTransformFeedbackStreams", QUERY_LIMIT;
    GENERATED_QUERY_STREAM = [BeginQueryIndexed] "queryType-06690" if "In a primitives generated query",
        "index" Below "maxTransformFeedbackStreams", QUERY_LIMIT;
    END_QUERY_STREAM = [EndQueryIndexed] "queryType-06694" if "In a query that has streams",
        "index" Below "maxTransformFeedbackStreams", QUERY_LIMIT;
    QUERY_COPY_OFFSET = [CopyQueryPoolResults] "dstOffset-00819", "dstOffset" Below "the buffer's size", STAY_IN_BOUNDS;
    QUERY_COPY_END = [CopyQueryPoolResults] "dstBuffer-00824", "the end of the results" AtMost "the buffer's size", STAY_IN_BOUNDS;
    QUERY_COPY_OFFSET_32 = [CopyQueryPoolResults] "flags-00822" if "For 32-bit results",
        "dstOffset" MultipleOf "4", ALIGN;
    QUERY_COPY_OFFSET_64 = [CopyQueryPoolResults] "flags-00823" if "For 64-bit results",
        "dstOffset" MultipleOf "8", ALIGN;
    QUERY_COPY_STRIDE_32 = [CopyQueryPoolResults] "queryCount-12254" if "For several 32-bit results",
        "stride" MultipleOf "4", ALIGN;
    QUERY_COPY_STRIDE_64 = [CopyQueryPoolResults] "queryCount-12255" if "For several 64-bit results",
        "stride" MultipleOf "8", ALIGN;
}

bounds! {
    QUERY_RESULT_LIMITS: Call;

    FIRST_QUERY = [ResetQueryPool, HostResetQueryPool, CopyQueryPoolResults, GetQueryPoolResults] "firstQuery-09436",
        "firstQuery" Below "the pool's queryCount", STAY_IN_BOUNDS;
    QUERY_RANGE_END = [ResetQueryPool, HostResetQueryPool, CopyQueryPoolResults, GetQueryPoolResults]
        "firstQuery-09437",
        "firstQuery + queryCount" AtMost "the pool's queryCount", STAY_IN_BOUNDS;
    QUERY_DATA_END = [GetQueryPoolResults] "dataSize-00817", "the end of the results" AtMost "dataSize", STAY_IN_BOUNDS;
    QUERY_DATA_32 = [GetQueryPoolResults] "flags-02828" if "For 32-bit results", "pData" MultipleOf "4", ALIGN;
    QUERY_DATA_64 = [GetQueryPoolResults] "flags-00815" if "For 64-bit results", "pData" MultipleOf "8", ALIGN;
    QUERY_DATA_STRIDE_32 = [GetQueryPoolResults] "queryCount-12251" if "For several 32-bit results",
        "stride" MultipleOf "4", ALIGN;
    QUERY_DATA_STRIDE_64 = [GetQueryPoolResults] "queryCount-12252" if "For several 64-bit results",
        "stride" MultipleOf "8", ALIGN;
}
