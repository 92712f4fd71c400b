#include "swarm_logic.h"

void swarm_init(swarm_robot *robot, int16_t ambient, uint8_t lamps_only) {
    *robot = (swarm_robot){.ambient = ambient, .light = ambient, .lamps_only = lamps_only, .turning_left = 1};
}

void swarm_receive(swarm_robot *robot, uint8_t type, const uint8_t data[9], uint32_t ticks) {
    if (type != SWARM_MESSAGE_TYPE) return;
    /* The overhead controller repeats its last message for ever, so only a change shows that the PC lives. */
    if (robot->heard && data[2] != robot->sequence) {
        robot->motion = data[0] == SWARM_VERSION && data[1] <= SWARM_SEEK ? data[1] : SWARM_STOP;
        robot->heard_at = ticks;
    }
    robot->heard = 1;
    robot->sequence = data[2];
}

/* Pivot until the light fades, then pivot on the other leg: the robot waddles towards the lamp. */
static uint8_t seek(swarm_robot *robot, int16_t light) {
    if (light >= 0) robot->light = (robot->light + light) / 2;
    uint8_t lit = robot->light > robot->ambient + SWARM_LIT;
    uint8_t fading = lit && robot->light < robot->peak - SWARM_FADE;
    robot->turning_left ^= fading;
    if (fading || !lit || robot->light > robot->peak) robot->peak = robot->light;
    if (!lit) return SWARM_STOP;
    return robot->turning_left ? SWARM_LEFT : SWARM_RIGHT;
}

uint8_t swarm_step(swarm_robot *robot, int16_t light, uint32_t ticks) {
    uint8_t towards_light = seek(robot, light);
    if (ticks - robot->heard_at > SWARM_TIMEOUT) robot->motion = SWARM_STOP;
    return robot->lamps_only || robot->motion == SWARM_SEEK ? towards_light : robot->motion;
}
