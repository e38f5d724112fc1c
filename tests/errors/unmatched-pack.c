/* gcc only warns here and goes on with some other layout. */
#pragma pack(pop) // error: malformed or unmatched '#pragma pack'
int x;
