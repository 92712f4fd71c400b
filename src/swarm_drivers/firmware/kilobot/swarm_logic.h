/* What a Kilobot does with the swarm's broadcast. Portable C99: it needs neither kilolib nor an AVR. */
#ifndef SWARM_LOGIC_H
#define SWARM_LOGIC_H

#include <stdint.h>

/* A message's data: SWARM_VERSION, a motion, and a number that changes with every command. */
#define SWARM_MESSAGE_TYPE 0x40
#define SWARM_VERSION 1
enum { SWARM_STOP, SWARM_FORWARD, SWARM_LEFT, SWARM_RIGHT, SWARM_SEEK };

#ifndef SWARM_TIMEOUT
#define SWARM_TIMEOUT 16 /* ticks, about 0.5 s, without a new command */
#endif
#ifndef SWARM_LIT
#define SWARM_LIT 80 /* a reading this far above the room's means that a lamp is on */
#endif
#ifndef SWARM_FADE
#define SWARM_FADE 24 /* a reading this far below its peak means that the robot has turned past the lamp */
#endif

typedef struct {
    uint32_t heard_at;
    int16_t ambient, light, peak;
    uint8_t lamps_only, heard, sequence, motion, turning_left;
} swarm_robot;

/* `ambient` is the light reading with the lamps off. With `lamps_only`, the robot seeks light unasked. */
void swarm_init(swarm_robot *robot, int16_t ambient, uint8_t lamps_only);

void swarm_receive(swarm_robot *robot, uint8_t type, const uint8_t data[9], uint32_t ticks);

/* Call about 20 times a second. `light` is -1 when there is no reading. Never returns SWARM_SEEK. */
uint8_t swarm_step(swarm_robot *robot, int16_t light, uint32_t ticks);

#endif
