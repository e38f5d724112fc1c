/* A pragma that would change the meaning is refused. */
#pragma scalar_storage_order little-endian // error: '#pragma scalar_storage_order' is not supported
int x;
