// Runs the sketch on the records that hardware.py describes, read from standard input.
#include <cstdio>

enum { A0, INPUT_PULLUP };
unsigned char record[5];
unsigned long now_us;

unsigned long micros() { return now_us; }
void pinMode(int, int) {}
int digitalRead(int pin) { return record[4] & (pin == 10 ? 1 : 2); }
int analogRead(int) { return (record[0] | record[1] << 8 | record[2] << 16) * 1024L / 5000000; }

struct {
  void begin(long) {}
  void println(const char *text) { printf("%s\r\n", text); }
  void println(long number) { printf("%ld\r\n", number); }
} Serial;

#include "ecg_lines.ino"

int main() {
  setup();
  while (fread(record, sizeof record, 1, stdin))
    for (int look = 0; look < 4; look++, now_us += 250) loop();
}
