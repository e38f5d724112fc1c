CC = vouch cc
CFLAGS = -O2 -ffreestanding

firmware: firmware.c start.S memory.ld
	$(CC) $(CFLAGS) -nostdlib -T memory.ld start.S firmware.c -o $@
