// An AD8232's ECG as one number a line, for `edge-triage run --sensor lines:PORT`.
// For an Uno or Nano: OUTPUT to A0, LO+ to 10, LO- to 11, and the AD8232 on 3.3 V.
// Read the warning about patient isolation in docs/limits-and-safety.md first.

const int LEAD_OFF_PLUS = 10;
const int LEAD_OFF_MINUS = 11;
const unsigned long TICK_US = 1000;
const int TICKS = 8;      // a sample, which makes 125 a second
const int SETTLING = 62;  // samples for which a lead still counts as off

unsigned long due_us;
long sum, ramp, earlier;
int phase, settling = 1, samples;

void setup() {
  Serial.begin(115200);
  pinMode(LEAD_OFF_PLUS, INPUT_PULLUP);
  pinMode(LEAD_OFF_MINUS, INPUT_PULLUP);
  due_us = micros();
}

void send_sample() {
  if (samples == 0) Serial.println("# edge-triage ecg 1");
  samples = (samples + 1) % 125;
  // A triangle over two samples' readings keeps mains harmonics from folding onto the ECG.
  long total = earlier + TICKS * sum - ramp;
  earlier = ramp;
  sum = ramp = phase = 0;
  if (settling > 0) {
    settling--;
    Serial.println("!");
  } else {
    Serial.println(total / (TICKS * TICKS));
  }
}

void loop() {
  if ((long)(micros() - due_us) < 0) return;
  due_us += TICK_US;  // from the schedule, so that a late tick costs no time
  long reading = analogRead(A0);
  sum += reading;
  ramp += reading * phase;
  if (digitalRead(LEAD_OFF_PLUS) || digitalRead(LEAD_OFF_MINUS)) settling = SETTLING;
  if (++phase == TICKS) send_sample();
}
