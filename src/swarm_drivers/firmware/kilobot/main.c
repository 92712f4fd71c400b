/* The Kilobot program, for kilolib. Build it with -DSWARM_LAMPS_ONLY=1 where lamps alone steer the robots. */
#include <kilolib.h>
#include <util/atomic.h>

#include "swarm_logic.h"

#ifndef SWARM_LAMPS_ONLY
#define SWARM_LAMPS_ONLY 0
#endif

static swarm_robot robot;
static uint8_t moving = SWARM_STOP;

static int16_t read_light(void) {
    int16_t sum = 0;
    uint8_t count = 0;
    for (uint8_t attempt = 0; attempt < 8; attempt++) {
        int16_t reading = get_ambientlight(); /* -1 while a message is coming in */
        if (reading >= 0) sum += reading, count++;
        delay(1);
    }
    return count ? sum / count : -1;
}

static void drive(uint8_t motion) {
    if (motion != moving && motion != SWARM_STOP) spinup_motors();
    moving = motion;
    /* Set every time, because a system message such as WAKEUP switches the motors off behind our back. */
    if (motion == SWARM_FORWARD) set_motors(kilo_straight_left, kilo_straight_right);
    else if (motion == SWARM_LEFT) set_motors(kilo_turn_left, 0);
    else if (motion == SWARM_RIGHT) set_motors(0, kilo_turn_right);
    else set_motors(0, 0);
}

static void on_message(message_t *message, distance_measurement_t *distance) {
    (void)distance;
    swarm_receive(&robot, message->type, message->data, kilo_ticks);
}

static void setup(void) {
    int16_t ambient;
    while ((ambient = read_light()) < 0) {}
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { swarm_init(&robot, ambient, SWARM_LAMPS_ONLY); }
}

static void loop(void) {
    int16_t light = read_light();
    uint8_t motion = SWARM_STOP;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) { motion = swarm_step(&robot, light, kilo_ticks); }
    drive(motion);
    delay(40);
}

int main(void) {
    kilo_init();
    kilo_message_rx = on_message;
    kilo_start(setup, loop);
    return 0;
}
