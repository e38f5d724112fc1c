# An ordinary Makefile: CC is all that makes the build a certified one.
CC = vouch cc
AR = powerpc-linux-gnu-ar
CFLAGS = -O2 -Wall -MMD

thermostat: main.o libcontrol.a
	$(CC) $^ -o $@

libcontrol.a: control.o
	$(AR) rcs $@ $^

.PHONY: check
check: thermostat
	vouch check $< --allow-library printf --source main.c control.c

-include *.d
