# As Order, for any of the controller's own tasks. Both share a script's numbers, and both are answered by a Receipt.

string<=64 script
uint64 number
string task  # its description, in JSON, as on the topic task_description
