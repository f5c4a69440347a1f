// Operations across the lanes of a subgroup.
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_clustered : require
#extension GL_KHR_shader_subgroup_quad : require
#extension GL_KHR_shader_subgroup_shuffle : require
#extension GL_KHR_shader_subgroup_shuffle_relative : require
#extension GL_KHR_shader_subgroup_vote : require

vec4 work(uint n) {
    uvec4 odd = subgroupBallot(n % 2 == 1) & gl_SubgroupLtMask;
    vec2 v = subgroupInclusiveAdd(vec2(n, subgroupBallotBitCount(odd))) + subgroupClusteredMax(n, 4);
    if (subgroupElect() || subgroupAllEqual(v)) v = subgroupBroadcastFirst(v) * subgroupQuadSwapDiagonal(v);
    dvec2 wide = subgroupExclusiveMul(dvec2(subgroupShuffleXor(v, words[n])));
    n = subgroupShuffleUp(n, 2) + subgroupBroadcast(gl_SubgroupInvocationID, 3) + subgroupBallotFindLSB(odd);
    return vec4(wide, subgroupQuadBroadcast(n, 1), subgroupXor(subgroupInverseBallot(odd)));
}
