/* An attribute that changes layout or meaning is never dropped in silence. */
int real(void) { return 0; }
int other(void) __attribute__((alias("real"))); // error: the attribute 'alias' is not supported
__attribute__((constructor)) void early(void) {} // error: the attribute 'constructor' is not supported
typedef int four __attribute__((vector_size(16))); // error: the attribute 'vector_size' is not supported
void scoped(void) { int x __attribute__((cleanup(real))); } // error: the attribute 'cleanup' is not supported
struct __attribute__((scalar_storage_order("little-endian"))) le { int x; }; // error: 'scalar_storage_order'
struct field { int x : 3 __attribute__((aligned(8))); }; // error: an alignment on a bit-field is not supported
struct __attribute__((packed)) wide { char a : 1; long long b : 64; }; // error: spans nine bytes
void stray(void) { real(); __attribute__((packed)); } // error: 'packed' in this place is not supported
int odd __attribute__((aligned(3))); // error: not a power of two
_Alignas(1) int lowered; // error: cannot lower the alignment
int injected __attribute__((section("a\"\n.long 1"))); // error: the name of a section may hold only
int unknown __attribute__((sparkle)); // warning: the attribute 'sparkle' is ignored
#pragma GCC optimize("O2", "no-short-enums")
__attribute__((optimize("O0"), optimize(2))) int plain(void) { return 0; }
__attribute__((optimize("O2,-fshort" "-enums"))) int small(void); // error: 'short-enums' in 'optimize' is not supported
