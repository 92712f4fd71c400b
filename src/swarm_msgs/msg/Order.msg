# What a script asks of the controller. The script repeats it; the robots stop when the repeats cease.

uint8 STOP=0     # drop the goal or the command
uint8 GOAL=1     # go to goal, and stay there
uint8 COMMAND=2  # broadcast command, within the robots' limits and under the guard

string<=64 script  # a name that no other script has
uint64 number      # rises with each new order of that script, and stays the same in repeats
uint8 kind
float64[3] goal    # x and y in m and yaw in rad, in the map frame
Broadcast command  # its header is not read
