// Device addresses, and a type that points to itself.
#extension GL_EXT_buffer_reference2 : require
#extension GL_EXT_buffer_reference_uvec2 : require
layout(buffer_reference) buffer Node;
layout(buffer_reference, buffer_reference_align = 16) buffer Node { Node next; uint count; vec4 values[2]; };
layout(push_constant) uniform Pushed { Node first; };

vec4 work(uint n) {
    Node node = first + n % 2;
    vec4 sum = vec4(0);
    for (uint i = 0; i < 2; i++) {
        sum += node.values[i];
        node.next = Node(uvec2(first) + uvec2(48 * i, 0));
        atomicAdd(node.count, 1);
        node = node.next;
    }
    return sum;
}
