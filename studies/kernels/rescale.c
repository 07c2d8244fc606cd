// Rescales rows of pixels that come in runs, with a division for each. It is made to suit reuse, and is no workload.
#include <stdint.h>

#define PIXELS 2048
#define PASSES 16

static uint8_t pixels[PIXELS], scaled[PIXELS];

int main(void) {
  uint32_t state = 1, level = 0;
  for (int i = 0; i < PIXELS; i++) {
    state = state * 1664525 + 1013904223;
    if (state >> 27 == 0) level = (state >> 8) % 200;
    pixels[i] = level;
  }
  for (uint32_t white = 200; white < 200 + PASSES; white++) {
    for (int i = 0; i < PIXELS; i++) scaled[i] = (pixels[i] * 255u << 16) / white >> 16;
    for (int i = 0; i < PIXELS; i += 61) {
      if (scaled[i] != pixels[i] * 255u / white) return 1;
    }
  }
  return 0;
}
