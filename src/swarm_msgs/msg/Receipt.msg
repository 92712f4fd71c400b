# What has become of an Order. The controller answers each one, repeats too.

uint8 ACTIVE=0   # it is being carried out
uint8 REACHED=1  # the goal was reached, and is being held
uint8 FAILED=2   # it was given up, or something newer took its place
uint8 REFUSED=3  # it was not taken

string<=64 script
uint64 number
uint8 outcome
string reason  # for FAILED and REFUSED
