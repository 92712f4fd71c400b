# make KILOLIB=/path/to/kilolib, after building kilolib there. Flash a .hex file with KiloGUI.
KILOLIB ?= $(error set KILOLIB to the folder of a built kilolib)
CFLAGS = -mmcu=atmega328p -DF_CPU=8000000 -std=gnu99 -Os -Wall -funsigned-char -fpack-struct -fshort-enums

all: broadcast.hex lamps_only.hex

lamps_only.hex: CFLAGS += -DSWARM_LAMPS_ONLY=1

%.hex: main.c swarm_logic.c swarm_logic.h
	avr-gcc $(CFLAGS) -I$(KILOLIB) -o $*.elf main.c swarm_logic.c $(KILOLIB)/build/kilolib.a
	avr-objcopy -O ihex -R .eeprom -R .fuse -R .lock -R .signature $*.elf $@
