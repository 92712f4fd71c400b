// Switches eight lamps for driver.kind=lamps. Lamp k stands k * 45 degrees anticlockwise from the arena's +x.
// At 115200 baud, the line "L0" to "L7" lights one lamp and "L-" none. Without lines, all lamps go off.

const uint8_t PINS[8] = {2, 3, 4, 5, 6, 7, 8, 9};
const uint8_t ON = HIGH;  // LOW for relay boards that switch on a low input
const unsigned long TIMEOUT_MS = 400;

char before_last = 0, last = 0;
unsigned long heard_at = 0;

void light(int lamp) {
  for (int k = 0; k < 8; k++) digitalWrite(PINS[k], k == lamp ? ON : !ON);
}

void setup() {
  light(-1);  // before the pins become outputs, so that no relay clicks
  for (int k = 0; k < 8; k++) pinMode(PINS[k], OUTPUT);
  Serial.begin(115200);
}

void loop() {
  while (Serial.available()) {
    char next = Serial.read();
    if (next == '\n') {
      light(before_last == 'L' ? last - '0' : -1);
      heard_at = millis();
    }
    before_last = last;
    last = next;
  }
  if (millis() - heard_at > TIMEOUT_MS) light(-1);
}
